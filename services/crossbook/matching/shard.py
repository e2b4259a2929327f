"""What a command's handler works with: the state, a way to emit events, and the checks that most commands share."""

from collections.abc import Iterator
from datetime import date

from crossbook.book.book import Book
from crossbook.book.leg_prices import can_be_priced
from crossbook.book.matcher import Matcher
from crossbook.book.price_limits import price_limits
from crossbook.matching.state import State
from crossbook.messages.commands import Command
from crossbook.messages.events import Event, Participant
from crossbook.messages.limits import MAX_OPEN_ORDERS
from crossbook.messages.refusal import Refusal, unknown_instrument
from crossbook.messages.values import MOD, Price, Time
from crossbook.rulebook.model import Edition
from crossbook.rulebook.ticks import off_tick

#: Large work emits its events as it is iterated.
Steps = Iterator[None]


class Shard:
    def __init__(self, state: State, number: int) -> None:
        self.state = state
        self.market = state.market
        self.session = state.market.session
        self.events: list[Event] = []
        #: The id of the supervisor's key that sent the command in hand, if one did.
        self.key = ""
        self.matcher = Matcher(state.market, self.emit, number)
        self.tape = self.matcher.tape
        self._appliers = state.appliers

    def emit(self, event: Event) -> None:
        self.events.append(event)
        self._appliers[type(event)](event)

    @property
    def now(self) -> Time:
        return self.market.now

    def after(self, wait_us: int) -> Time:
        return Time(self.market.now + wait_us)

    @property
    def edition(self) -> Edition:
        assert self.market.edition is not None, "a session opens under an edition"
        return self.market.edition

    def require_session(self) -> date:
        """Returns the trading date."""
        if not self.session.under_way or self.session.trading_date is None:
            raise market_closed()
        return self.session.trading_date

    def check_can_cancel(self, by: str, symbol: str | None) -> None:
        """A halted instrument isn't about to open, so its orders may still leave."""
        if self.session.stage == "no_cancel" and by != MOD and not (symbol and self.market.books[symbol].halted):
            message = "Orders can't be cancelled or changed just before the opening. Wait for it, or ask MOD."
            raise Refusal("no_cancel", message)

    def check_connection(self, participant: str, connection: str | None) -> None:
        if connection is not None and connection not in self.state.connections.get(participant, ()):
            raise Refusal("unknown_connection", f"You have no open connection {connection}. Send open_connection.")

    def participant(self, code: str) -> Participant:
        if code not in self.state.participants:
            raise unknown_participant(code)
        return self.state.participants[code]

    def trader(self, code: str, quantity: int = 0) -> Participant:
        """A participant that may trade `quantity` contracts in one order."""
        try:
            participant = self.state.participants[code]
        except KeyError:
            raise unknown_participant(code) from None
        if participant.suspended:
            raise Refusal("suspended", f"Participant {code} is suspended. Only MOD can reinstate it.")
        if participant.max_order_quantity and quantity > participant.max_order_quantity:
            raise Refusal(
                "limit_exceeded",
                f"Participant {code} may send {participant.max_order_quantity} contracts an order; this one has "
                f"{quantity}. Lower it, or ask MOD to raise the limit.",
            )
        return participant

    def check_room(self, participant: Participant, promised: int = 0) -> None:
        open_orders = len(self.market.orders[participant.code]) + promised
        if open_orders >= MAX_OPEN_ORDERS:
            raise Refusal("limit_exceeded", f"A participant may have {MAX_OPEN_ORDERS:,} open orders. Cancel one.")
        if participant.max_open_orders and open_orders >= participant.max_open_orders:
            raise Refusal(
                "limit_exceeded",
                f"Participant {participant.code} has its limit of {participant.max_open_orders} open orders. "
                "Cancel one, or ask MOD to raise the limit.",
            )

    def principal(self, command: Command, named: str | None) -> str:
        """Whom a command is for: its sender, or the participant that MOD names."""
        if named is not None and command.by not in (MOD, named):
            raise Refusal("supervisor_only", "Only MOD acts for another participant. Leave `participant` out.")
        return self.participant(named or command.by).code

    def book(self, symbol: str) -> Book:
        book = self.market.books.get(symbol)
        if book is None:
            raise unknown_instrument(symbol)
        return book

    def taking_orders(self, symbol: str) -> Book:
        """A book that trades, or an outright's that gathers orders for its opening."""
        try:
            book = self.market.books[symbol]
        except KeyError:
            raise unknown_instrument(symbol) from None
        if self.session.stage == "closed":
            raise market_closed()
        if not book.halted and not book.legs:
            return book
        if book.frozen:
            what = symbol if book.halted else f"A leg of {symbol}"
            raise Refusal("halted", f"{what} is halted. Orders can be cancelled; send new ones once it resumes.")
        if book.in_pre_opening:
            raise Refusal("pre_opening", f"A leg of {symbol} is in pre-opening. A strategy takes orders once it opens.")
        return book

    def tradable(self, symbol: str) -> Book:
        book = self.taking_orders(symbol)
        if book.auction:
            raise not_before_the_opening(book, "this")
        return book


def market_closed() -> Refusal:
    return Refusal("market_closed", "The market is closed. Send this again once the session is open.")


def not_before_the_opening(book: Book, what: str) -> Refusal:
    return Refusal("pre_opening", f"{book.symbol} is in pre-opening, when nothing trades. Send {what} once it opens.")


def unknown_participant(code: str) -> Refusal:
    advice = "Name the participant that it acts for" if code == MOD else "Check the code, or have MOD register it"
    return Refusal("unknown_participant", f"{code} is not a registered participant. {advice}.")


def unknown_underlying(underlying: str) -> Refusal:
    return Refusal("unknown_instrument", f"Nothing is listed on {underlying}. Check the underlying.")


def check_price(book: Book, price: Price, within_limits: bool = True) -> None:
    tick = book.tick
    if book.legs:
        if not can_be_priced(book.legs, price):
            raise unpriceable(price)
    elif price <= 0 and not book.instrument.basis_trade_on_close:
        raise Refusal("invalid_price", f"A price in {book.symbol} must be above zero, not {price}.")
    if tick is None:
        raise Refusal("invalid_instrument", f"Today's rulebook gives {book.symbol} no tick. MOD must list it with one.")
    if price % tick.size_at(price):
        raise off_tick(tick, price)
    if (book.limit_width is not None or book.legs) and within_limits:
        check_limits(book.symbol, price_limits(book), price)


def check_limits(what: str, limits: tuple[Price, Price] | None, price: Price) -> None:
    if limits and not limits[0] <= price <= limits[1]:
        message = f"{price} is outside the price limits of {what}, which are now {limits[0]} to {limits[1]}."
        raise Refusal("outside_price_limits", f"{message} Check the price.")


def unpriceable(price: Price) -> Refusal:
    return Refusal("invalid_price", f"No positive leg prices add up to {price}. Check the price, and the legs' signs.")
