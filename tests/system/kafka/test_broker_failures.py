"""What Apache Kafka's failures do to a venue."""

from confluent_kafka.admin import NewTopic

from crossbook.runtime.topics import all_topics
from tests.chaos.run import run_chaos
from tests.support.kafka import require_kafka, running_kafka
from tests.support.live import eventually
from tests.support.processes import embedded_venue, logged, metrics
from tests.support.stock import first_instructions, stock_desk
from tests.support.story import buy, only, sell, trade


def test_no_answer_is_lost_when_matching_or_the_broker_that_leads_the_orders_is_killed(cluster, tmp_path):
    faults = ["kill matching", "kill the leading broker"]

    assert run_chaos(tmp_path / "data", seed=1, faults=faults, shards=2, cluster=cluster) >= {"firm", "leg"}


def test_no_answer_is_lost_when_a_lone_broker_is_killed_and_comes_back(tmp_path):
    require_kafka()
    with running_kafka("one") as lone:
        assert run_chaos(tmp_path / "data", seed=1, faults=["kill kafka"], cluster=lone) >= {"firm", "leg"}


def test_trading_goes_on_without_a_broker_that_has_only_surveillance_s_topics(cluster, settings, prefix, tmp_path):
    """They have no other copy, so the venue can't outwait the loss: it has to trade through it."""
    placed = {f"{prefix}.{topic}": [3] if topic.endswith("surveillance") else [1, 2] for topic in all_topics(1)}
    cluster.administer("create_topics", [NewTopic(name, 1, replica_assignment=[on]) for name, on in placed.items()])

    with embedded_venue(tmp_path / "data", "--empty", **settings) as venue:
        _, call, _ = venue.open_market().new_class()

        def trades_until_both_have_noticed():
            venue.send("01", "place_order", **sell(1, call, "1.20"))
            assert venue.send("02", "place_order", **buy(1, call, "1.20"))[1:] == [trade(1, "1.20")]
            return all(times_logged(venue, name, "no connection to Kafka") for name in ("matching", "order-intake"))

        cluster.brokers[3].stop()
        eventually(trades_until_both_have_noticed)

        venue.send("01", "place_firm_order", counterparty="02", **buy(250, call, "1.10"))
        paired = venue.send("02", "place_firm_order", counterparty="01", **sell(250, call, "1.10"))
        assert only(paired, "trade") == [trade(250, "1.10", kind="firm")]
        assert venue.book(call) == ([], [])
        assert times_logged(venue, "matching", "left the lease") == 0
        eventually(lambda: venue.http.get("/readyz").json()["detail"] == "Not ready. Missing: surveillance.")

        cluster.restore()
        venue.wait_until_ready()


def test_an_instruction_that_can_t_be_written_is_reported_and_sent_once_it_can(cluster, settings, prefix, tmp_path):
    with embedded_venue(tmp_path / "data", "--empty", **settings) as venue:
        execute = stock_desk(venue.open_market())

        def unsent():
            return metrics(venue.described["metrics"]["reporting"])["crossbook_unsent_stock_instructions"]

        with cluster.denied("WRITE", f"{prefix}.stock-instructions"):
            first, second = execute("first"), execute("second")
            eventually(lambda: unsent() == 2)
            warning = eventually(lambda: [line for line in logged(venue, "reporting") if "stock" in line["event"]])[0]
            assert warning["level"] == "warning"
            assert "TopicAuthorizationFailed" in warning["cause"]
            assert {each["instruction"] for each in venue.all("/v1/stock-instructions")} == {first, second}

        eventually(lambda: unsent() == 0)
        assert first_instructions(2, cluster.operator, prefix) == [(first, 500), (second, 500)]


def times_logged(venue, service, what):
    return [line["event"] for line in logged(venue, service)].count(what)
