from random import Random

import pytest

from crossbook.demo.option_classes import MAKER, option_classes
from crossbook.testing.venue import Venue


@pytest.mark.parametrize("day", ["2003-03-03", "2016-03-18", "2022-12-16"])
def test_a_thousand_series_are_quoted_within_their_limits_however_far_prices_wander(day):
    venue, random = Venue(f"{day}T10:00:00-05:00"), Random(1)
    mod, classes = venue.client("MOD"), option_classes(venue.now.date())
    mod.send("register_participant", code=MAKER, market_maker_in=[each.underlying for each in classes])

    for each in classes:
        commands = list(each.listing())
        for _ in range(3):
            commands += each.quotes()
            for _ in range(100):
                each.move(random)
        kinds = {event["type"] for answer in mod.send_batch(commands) for event in answer["events"]}
        assert kinds.isdisjoint({"rejected", "quote_refused", "trade"})

        calls = [mod.book(it.symbol) for it in each.series if (it.right, it.expiry) == ("call", each.series[-1].expiry)]
        offers = [book["asks"][0]["price"] for book in calls]
        assert offers == sorted(offers, reverse=True)
        assert calls[0]["lower_limit"] < offers[0] < calls[0]["upper_limit"]
    assert sum(len(each.series) for each in classes) == 1008
