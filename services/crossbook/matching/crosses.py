"""Crosses and prearranged trades: show the first order, wait the delay, enter the second for the residual."""

from collections.abc import Callable

from msgspec.structs import replace

from crossbook.book.book import Book
from crossbook.book.depth import spread
from crossbook.book.ladder import Order
from crossbook.matching.cross_state import Cross, reference_key
from crossbook.matching.order_terms import acceptance, check_lifetime
from crossbook.matching.shard import Shard, Steps, check_price
from crossbook.messages.commands import PlaceCross, PlaceOrder, Prearranged
from crossbook.messages.events import CrossEnded, CrossStarted, OrderAccepted, OrderCancelled, QuoteRequested, Trade
from crossbook.messages.events.crosses import CrossOutcome
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import OPPOSITE, Account, Duration, Price, Side, Time
from crossbook.rulebook import crosses as rules
from crossbook.rulebook.model import Delay


def place_cross(shard: Shard, command: PlaceCross) -> None:
    participant = shard.trader(command.by, command.quantity)
    book = shard.tradable(command.symbol)
    accounts: dict[Side, Account] = {"buy": command.buy_account, "sell": command.sell_account}
    side = command.first or ("sell" if accounts["sell"] == "client" != accounts["buy"] else "buy")
    first, second = accounts[side], accounts[OPPOSITE[side]]
    cell, wait_us = _check_first_order(shard, book, command.quantity, command.price)
    rules.check_client_first(shard.edition, shard.market.contract(book), first, second)
    rules.check_consent(shard.edition, command.client_consent, first, second)
    unseen = (
        not wait_us
        and rules.strictly_inside(command.price, *spread(book))
        and shard.matcher.is_clear(book, command.price, command.quantity)
    )
    if not unseen:
        shard.check_room(participant)

    started = CrossStarted(
        command.by,
        command.id,
        command.by,
        book.symbol,
        book.instrument.underlying,
        side,
        command.quantity,
        command.price,
        first,
        command.client_consent,
        shard.after(wait_us),
        cell.rule,
        second_account=second,
    )
    if unseen:
        _cross_unseen(shard, book, started, second)
    elif (cross := show_first_order(shard, book, started)) and not wait_us:
        complete(shard, cross)


def place_prearranged(shard: Shard, command: PlaceOrder, terms: Prearranged) -> None:
    """The first order to carry a reference starts the procedure, and the counterparty's ends it."""
    participant = shard.trader(command.by, command.quantity)
    book = shard.tradable(command.symbol)
    shard.trader(terms.counterparty)
    cell = rules.require_cell(shard.edition, shard.market.contract(book))
    if command.price is None:
        raise Refusal("invalid_price", "A prearranged order needs the price that the parties agreed.", cell.rule)
    if (command.display_quantity or command.quantity) < command.quantity:
        raise Refusal(
            "hidden_quantity",
            f"A prearranged order is shown in full ({cell.citation}). Leave display_quantity out.",
            cell.rule,
        )
    if command.self_trade_prevention is not None:
        raise Refusal(
            "invalid_order",
            "A prearranged order trades with every order that has priority, the sender's own included. "
            "Leave self_trade_prevention out.",
        )
    if command.stop_price is not None or command.minimum_quantity or command.time_in_force == "opening":
        message = "A prearranged order is a plain limit order. Leave out stop_price, minimum_quantity and `opening`."
        raise Refusal("invalid_order", message)
    check_lifetime(shard, book, command)
    rules.check_consent(shard.edition, command.client_consent, command.account)

    earlier = shard.state.crosses.references.get(reference_key(terms.reference, command.by, terms.counterparty))
    cross = earlier and shard.state.crosses.of(earlier.participant, earlier.order)
    if earlier and (cross or (command.by, command.side) != (earlier.participant, earlier.side)):
        _place_second_order(shard, book, command, cell, earlier)
        return
    if command.time_in_force in ("ioc", "fok"):
        raise Refusal(
            "invalid_order", "The first order of a prearranged trade must rest. Make it a day order.", cell.rule
        )
    _, wait_us = _check_first_order(shard, book, command.quantity, command.price)
    shard.check_room(participant)
    started = CrossStarted(
        command.by,
        command.id,
        terms.counterparty,
        book.symbol,
        book.instrument.underlying,
        command.side,
        command.quantity,
        command.price,
        command.account,
        command.client_consent,
        shard.after(wait_us),
        cell.rule,
        reference=terms.reference,
    )
    show_first_order(shard, book, started, acceptance(command, command.price))


def show_first_order(
    shard: Shard, book: Book, started: CrossStarted, accepted: OrderAccepted | None = None
) -> Cross | None:
    """Returns the cross, unless nothing is left of the first order."""
    by, id = started.participant, started.order
    if rules.names(shard.edition.crosses.request_for_quote, shard.market.contract(book)):
        shard.emit(QuoteRequested(book.symbol, by, started.quantity))
    shard.emit(started)
    shard.emit(
        accepted
        or OrderAccepted(by, id, book.symbol, started.side, started.quantity, started.price, started.account, "day")
    )
    order = shard.market.orders[by][id]
    shard.matcher.enter(book, order)
    return shard.state.crosses.of(by, id) if order.open else None


def complete(shard: Shard, cross: Cross) -> None:
    """The delay has passed, and the venue enters the second order."""
    started = cross.started
    first = shard.market.orders[started.participant][started.order]
    assert started.second_account is not None
    quantity = min(first.open, started.second_quantity or first.open)
    _enter_second_order(shard, started, first, _second_order(shard, started, started.second_account, quantity))


def end_abandoned(shard: Shard) -> None:
    """Ends each cross whose first order the latest events filled or cancelled."""
    for event in shard.events[::-1]:
        if isinstance(event, OrderCancelled):
            _end_if_gone(shard, event.participant, event.order, "cancelled")
        elif isinstance(event, Trade):
            _end_if_gone(shard, event.buyer, event.buy_order, "no_residual")
            _end_if_gone(shard, event.seller, event.sell_order, "no_residual")


def interrupt(shard: Shard, outcome: CrossOutcome, affects: Callable[[Book], bool]) -> Steps:
    """A halt, the close or an expiry ends the procedure. The first order becomes an ordinary one."""
    return _end_each(shard, outcome, lambda started: affects(shard.market.books[started.symbol]))


def withdraw_for(shard: Shard, suspended: str) -> Steps:
    """The venue enters no second order for a suspended participant."""
    return _end_each(shard, "cancelled", lambda started: started.counterparty == suspended)


def _end_each(shard: Shard, outcome: CrossOutcome, is_over: Callable[[CrossStarted], bool]) -> Steps:
    for cross in list(shard.state.crosses.running.values()):
        if is_over(cross.started):
            shard.emit(CrossEnded(cross.started.participant, cross.started.order, outcome, 0))
            yield


def _check_first_order(shard: Shard, book: Book, quantity: int, price: Price) -> tuple[Delay, Duration]:
    contract = shard.market.contract(book)
    cell = rules.require_cell(shard.edition, contract)
    check_price(book, price)
    wait_us = rules.delay_us(cell, contract, quantity)
    if not wait_us:
        rules.check_within_spread(cell, price, *spread(book))
    return cell, wait_us


def _cross_unseen(shard: Shard, book: Book, started: CrossStarted, second_account: Account) -> None:
    shard.emit(started)
    first = Order.off_book(
        started.participant,
        started.order,
        book.symbol,
        started.side,
        started.price,
        started.quantity,
        started.account,
        shard.now,
    )
    second = _second_order(shard, started, second_account, started.quantity)
    shard.tape.trade(book, second, first, started.price, started.quantity, "cross")
    shard.emit(CrossEnded(started.participant, started.order, "crossed", started.quantity))


def _second_order(shard: Shard, started: CrossStarted, account: Account, quantity: int) -> Order:
    side = OPPOSITE[started.side]
    return Order.off_book(
        started.counterparty, started.order, started.symbol, side, started.price, quantity, account, shard.now
    )


def _place_second_order(shard: Shard, book: Book, command: PlaceOrder, cell: Delay, started: CrossStarted) -> None:
    cross = shard.state.crosses.of(started.participant, started.order)
    if cross is None:
        raise Refusal(
            "unknown_order",
            f"The prearranged trade {started.reference} has ended: its first order was crossed, filled, cancelled "
            "or halted. Start again with a new reference.",
            cell.rule,
        )
    side = OPPOSITE[started.side]
    if (command.by, command.symbol, command.side, command.price) != (
        started.counterparty,
        started.symbol,
        side,
        started.price,
    ):
        raise Refusal(
            "invalid_price" if command.price != started.price else "invalid_order",
            f"The first order of {started.reference} is in the book. The second must come from "
            f"{started.counterparty}, to {side} {started.symbol} at {started.price}.",
            cell.rule,
        )
    contract, first = shard.market.contract(book), shard.market.orders[started.participant][started.order]
    rules.check_client_first(shard.edition, contract, started.account, command.account)
    size = rules.size_of_cross(started.quantity, first.open, command.quantity)
    earliest = Time(max(started.due, cross.at + rules.delay_us(cell, contract, size)))
    if shard.now < earliest:
        raise Refusal(
            "delay_not_elapsed",
            f"For {size} contracts the first order must be shown for {Duration(earliest - cross.at)} "
            f"({cell.citation}). Send the second order, with a new id, from {earliest}.",
            cell.rule,
            earliest,
        )
    quantity = min(command.quantity, first.open)
    second = replace(command, quantity=quantity, time_in_force="ioc", display_quantity=None, good_till=None)
    shard.emit(acceptance(second, started.price))
    _enter_second_order(shard, started, first, shard.market.orders[command.by][command.id])


def _enter_second_order(shard: Shard, started: CrossStarted, first: Order, second: Order) -> None:
    """It always fills, since the residual rests at its price, unless the limit on trades stops it."""
    crossed = shard.matcher.cross(shard.market.books[started.symbol], first, second)
    shard.emit(CrossEnded(started.participant, started.order, "crossed", crossed))
    if shard.matcher.allowance.exhausted:
        # A second order that the venue entered has the first one's id, so the two end together.
        shard.matcher.cancel(first if started.second_account else second, "too_many_trades")


def _end_if_gone(shard: Shard, participant: str, order: str, outcome: CrossOutcome) -> None:
    if shard.state.crosses.of(participant, order) and order not in shard.market.orders[participant]:
        shard.emit(CrossEnded(participant, order, outcome, 0))
