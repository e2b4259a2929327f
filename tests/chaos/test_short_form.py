from tests.chaos.failover import failover_faults
from tests.chaos.faults import SHORT_FORM
from tests.chaos.run import run_chaos


def test_through_every_kind_of_fault_no_answer_is_lost_and_nothing_trades_twice(tmp_path):
    assert run_chaos(tmp_path / "data", seed=1, faults=SHORT_FORM) >= {"regular", "cross", "firm", "leg"}


def test_trading_goes_on_through_the_promotion_of_a_synchronous_replica_and_of_a_lagging_one(tmp_path):
    assert "firm" in run_chaos(tmp_path / "data", seed=1, faults=failover_faults(), replica=True)
