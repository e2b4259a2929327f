from tests.support.hsvf import replayed
from tests.support.live import eventually, until_answered
from tests.support.processes import WRITERS, down, embedded_venue, logged
from tests.support.story import CALL, buy, trade


def restored(venue, service):
    return [line["seq"] for line in logged(venue, service) if line["event"] == "restored a snapshot"]


def test_an_upgrade_starts_from_the_snapshots_prepared_while_the_old_version_traded(tmp_path):
    with embedded_venue(tmp_path / "data", CROSSBOOK_SNAPSHOT_EVERY="5") as venue:
        venue.send("01", "place_order", **buy(5, CALL, "1.20"))
        as_another_version = "UPDATE snapshots SET seal = '0.0.1' || seal WHERE name NOT LIKE '% prepared'"
        venue.sql(as_another_version)
        prepared = venue.cli("prepare-upgrade")
        ((reached,),) = venue.sql("SELECT max(seq) FROM log WHERE stream = 'matching.0'")
        assert f"matching.0 is prepared up to entry {reached}." in prepared.stdout, prepared.stderr
        for _ in range(15):
            venue.send("02", "place_order", **buy(1, CALL, "1.20"))
        assert venue.book(CALL)[1] == [(40, "1.20")]
        assert replayed(venue, "01")
        with down(venue, *WRITERS, "order-gateway"):
            venue.sql(as_another_version)
        venue.wait_until_ready()

        assert (
            until_answered(venue, "01", "place_order", id="after", **buy(50, CALL, "1.20"))[1:]
            == [trade(20, "1.20")] * 2
        )
        venue.wait_until_ready()
        assert [position["quantity"] for position in venue.all("/v1/positions", "01")] == [45]
        services = ("matching", "reporting", "market-feed", "order-gateway")
        eventually(lambda: all(reached in restored(venue, name) for name in services))
        assert venue.cli("replay", "--verify").returncode == 0
