"""A second broker, so that nothing leans on the embedded one's quirks. This one creates no topic by itself."""

from tests.chaos.faults import FAULTS
from tests.chaos.run import Clients, Run
from tests.support.processes import embedded_venue
from tests.support.tansu import running_tansu


def test_a_sharded_venue_keeps_its_promise_on_tansu(tmp_path):
    with running_tansu() as port:
        settings = {"CROSSBOOK_KAFKA_SERVERS": f"127.0.0.1:{port}"}
        with embedded_venue(tmp_path / "data", "--empty", "--shards", "2", **settings) as venue:
            run = Run(venue, Clients(venue), seed=1, say=print, faults=FAULTS)
            run.trade_through(["kill matching"])

            assert run.check() >= {"firm", "leg"}
