"""The thresholds of the tests for market abuse. All of them are Crossbook's own."""

from typing import Annotated

from msgspec import Meta, field

from crossbook.messages.instruments import Product, ProductOrMix
from crossbook.messages.values import Duration
from crossbook.rulebook.provision import Provision, Section

Percent = Annotated[int, Meta(ge=0, le=100)]
#: The upper limits bound what a detector has to remember.
Count = Annotated[int, Meta(ge=1, le=50)]
Multiple = Annotated[int, Meta(ge=1, le=1_000_000)]


class Spoofing(Provision):
    """The bait was priced in the last `bait_seconds`, at the best `prices`. It is layering from `layers` prices.

    An owner that puts withdrawn bait back within `pause_seconds` is taken to be replacing its quote. An order
    more than `far_ticks` behind the best price replaces nothing, however thin the book.
    """

    episodes: Count
    window_us: Duration = field(name="seconds")
    prices: Count
    layers: Count
    bait_us: Duration = field(name="bait_seconds")
    bait_ratio: Multiple
    bait_percent: Percent
    withdrawn_percent: Percent
    withdrawn_us: Duration = field(name="withdrawn_seconds")
    pause_us: Duration = field(name="pause_seconds")
    far_ticks: Multiple


class MarkingTheOpen(Provision):
    moves: Count
    ticks: Multiple


class MarkingTheClose(Provision):
    volume_percent: Percent
    ticks: Multiple


class QuoteStuffing(Provision):
    messages: Annotated[int, Meta(ge=2, le=10_000)]
    window_us: Duration = field(name="seconds")
    traded_percent: Percent


class MoneyPass(Provision):
    """An owner keeps to the other if their trades are `volume_percent` of its own."""

    window_us: Duration = field(name="seconds")
    size_percent: Percent
    volume_percent: Percent
    ticks: Multiple


class AbuseTests(Section):
    """A test that is left out isn't run."""

    spoofing: Spoofing | None = None
    marking_the_open: MarkingTheOpen | None = None
    marking_the_close: MarkingTheClose | None = None
    quote_stuffing: QuoteStuffing | None = None
    money_pass: MoneyPass | None = None


class MarketAbuse(AbuseTests):
    """The tests for every product but those that have their own."""

    products: dict[Product, AbuseTests] = {}

    def tests_for(self, product: ProductOrMix) -> AbuseTests:
        return self.products.get(product, self)  # type: ignore[arg-type]  # A mix of products is never a key.
