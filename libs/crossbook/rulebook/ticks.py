"""Which prices are allowed."""

from collections.abc import Iterable

from crossbook.messages.instruments import Contract, Instrument, Product
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import Price
from crossbook.rulebook.model import Edition, Tick


def tick_of(edition: Edition, product: Product, penny: bool) -> Tick | None:
    """The product's tick, or None where only a listing can give one."""
    return (edition.ticks.penny.get(product) if penny else None) or edition.ticks.standard.get(product)


def _listed(size: Price) -> Tick:
    return Tick(size, rule="the listing")


def tick_of_instrument(edition: Edition | None, instrument: Instrument) -> Tick | None:
    """The listing's own tick overrides its product's."""
    if instrument.tick is not None:
        return _listed(instrument.tick)
    return None if edition is None else tick_of(edition, instrument.product, instrument.penny)


def tick_of_contract(edition: Edition, contract: Contract, penny: bool, listed: Price | None) -> Tick | None:
    """For one who hasn't the listings. A strategy gets the finest tick that legs in its product can have."""
    if listed is not None:
        return _listed(listed)
    if contract.product == "inter_group" or contract.product == "mixed":
        return None
    tick = tick_of(edition, contract.product, penny)
    return Tick(tick.size, rule=tick.rule) if tick and contract.strategy else tick


def finest_tick(edition: Edition | None, legs: Iterable[Instrument]) -> Price | None:
    """A strategy's tick: the finest that any of its legs can have."""
    return min((tick.size for leg in legs if (tick := tick_of_instrument(edition, leg))), default=None)


def off_tick(tick: Tick, price: Price) -> Refusal:
    where = "The" if tick.step_at is None else f"{'Below' if price < tick.step_at else 'From'} {tick.step_at} the"
    nearest = [near for near in (tick.round_down(price), tick.round_up(price)) if near > 0 or price < 0]
    return Refusal(
        "off_tick",
        f"{where} tick is {tick.size_at(price)} ({tick.citation}), so {price} is not a valid price. "
        f"Use {' or '.join(map(str, nearest))}.",
        tick.rule,
    )
