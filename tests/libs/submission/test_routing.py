import pytest

from crossbook.access.problems import Problem, unavailable
from crossbook.messages.parsing import parse_command
from crossbook.submission import routing
from tests.simulation import virtual_time
from tests.support.story import CALL, PUT, buy


class Tables:
    are_up = True

    async def shard_of_symbol(self, symbol):
        if not self.are_up:
            raise unavailable("reporting is down")
        return 1


def test_a_symbol_that_has_been_trading_keeps_its_shard_while_reporting_is_down(monkeypatch):
    monkeypatch.setattr(routing, "_CACHE_SECONDS", -1)
    tables = Tables()
    router = routing.Router(2, tables)

    def route(symbol):
        order = parse_command({"type": "place_order", **buy(1, symbol, "1.00")})
        assert router.at_a_glance(order) is None
        return virtual_time.run(router.look_up(order))

    assert route(CALL) == [1]
    tables.are_up = False
    assert route(CALL) == route(CALL) == [1]
    with pytest.raises(Problem):
        route(PUT)
