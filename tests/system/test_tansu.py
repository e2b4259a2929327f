"""A second broker, so that nothing leans on the embedded one's quirks. This one creates no topic by itself."""

from tests.chaos.run import run_chaos
from tests.support.tansu import running_tansu


def test_a_sharded_venue_keeps_its_promise_on_tansu(tmp_path):
    with running_tansu() as port:
        settings = {"CROSSBOOK_KAFKA_SERVERS": f"127.0.0.1:{port}"}

        assert run_chaos(tmp_path / "data", 1, ["kill matching"], shards=2, settings=settings) >= {"firm", "leg"}
