"""Whatever is traded, a reader holds the engine's books, and no restart changes a byte."""

import pytest

from crossbook.market_feed.feed import state_maker
from crossbook.market_feed.lines import DEPTH, QUOTES
from crossbook.messages import events as e
from crossbook.messages.codec import to_plain
from crossbook.messages.instruments import Instrument
from crossbook.messages.values import Time
from tests.support.hsvf import Books, depth_of, quote_of
from tests.support.monkey import Monkey
from tests.support.random_market import RandomMarket
from tests.support.story import CALL, buy, only, sell


def follow_steps(venue, follow, random, steps):
    feed, unbroken, readers = follow(venue), follow(venue), {QUOTES: Books(), DEPTH: Books()}
    compared = 0
    for _ in steps:
        for line, records in feed.catch_up().items():
            readers[line].read(records)
        for symbol in readers[DEPTH].levels.keys() & venue.simulator.matching.market.books.keys():
            book = to_plain(venue.simulator.book(symbol))
            assert readers[DEPTH].depth(symbol) == depth_of(book), symbol
            assert readers[QUOTES].quotes[symbol] == quote_of(book), symbol
            compared += bool(book["bids"])
        if random.random() < 0.05:
            feed.restart(from_snapshot=random.random() < 0.8)
    feed.catch_up()
    unbroken.catch_up()
    assert feed.sent == unbroken.sent
    assert compared > 50


@pytest.mark.parametrize("seed", range(12))
def test_a_reader_follows_implied_prices_among_random_strategies(venue, follow, seed):
    market = RandomMarket(venue, seed)

    follow_steps(venue, follow, market.random, (market.step() for _ in range(200)))


@pytest.mark.parametrize("seed", range(8))
def test_a_reader_follows_commands_of_every_type_through_every_stage(venue, follow, seed):
    monkey = Monkey(venue, seed)

    follow_steps(venue, follow, monkey.random, (venue.send(**monkey.command()) for _ in range(600)))


def test_nothing_that_a_participant_wrote_or_is_called_reaches_the_feed(venue, follow):
    venue.mod("register_participant", code="SECRET")
    private = {"id": "SECRET-1", "owner": "SECRET", "memo": "SECRET"}
    venue.order("SECRET", buy(777_777, CALL, "1.00"), display_quantity=1000, **private)
    venue.send("SECRET", "request_quote", symbol=CALL)
    (trade,) = only(venue.order("02", sell(1, CALL, "1.00")), "trade")
    venue.mod("cancel_trade", trade=trade["trade"], note="SECRET")
    venue.mod("close_session")

    feed = follow(venue)
    feed.catch_up()

    everything = b"".join(feed.sent[QUOTES] + feed.sent[DEPTH])
    assert all(letter in everything for letter in (b"C 2022", b"D 2022", b"I 2022", b"H 2022"))
    assert b"SECRET" not in everything
    assert b"7777" not in everything


@pytest.mark.parametrize("read_first", [0, 1])
def test_of_two_shards_listings_with_one_key_the_earlier_has_it(read_first):
    states = list(map(state_maker(2), ["matching.0", "matching.1"]))

    for shard in (read_first, 1 - read_first):
        states[shard].market.now = Time(1 + shard)
        future = Instrument(f"F{shard}", "index_future", "SXF", Time(0).to_date(), group=f"G{shard}")
        states[shard].apply(e.InstrumentListed(future.symbol, future))

    listings = [listing for state in states for listing in state.records.listings.values()]
    assert [(it.symbol, it.ids.group, it.on_feed) for it in listings] == [("F0", "01", True), ("F1", "02", False)]
