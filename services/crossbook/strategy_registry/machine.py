"""Names strategies, lists each once, and keeps the quotas."""

from datetime import date
from typing import Final

from msgspec import Struct

from crossbook.machine.follower import Follower
from crossbook.messages import events as e
from crossbook.messages.instruments import STRATEGY_INFIX, Leg
from crossbook.messages.limits import MAX_STRATEGY_CREDITS
from crossbook.messages.refusal import Refusal
from crossbook.messages.values import MAX_NAME_LENGTH, MOD, key_of
from crossbook.rulebook.model import Edition, Strategies
from crossbook.strategy_registry.canonical import canonical, check_acceptable
from crossbook.strategy_registry.shapes import shape_of

#: How much of an underlying stays in a symbol that would be too long with all of it.
_SHORTENED: Final = 48


class State(Struct):
    """`listed` maps legs to symbol for each matching stream. `creditable` maps an untraded symbol to its creator."""

    edition: Edition | None = None
    listed: dict[str, dict[str, str]] = {}
    last_numbers: dict[str, int] = {}
    creditable: dict[str, str] = {}
    default_quota: int | None = None
    quotas: dict[str, int] = {}
    day: date | None = None
    used: dict[str, int] = {}
    credits: dict[str, int] = {}


def _key(legs: tuple[Leg, ...]) -> str:
    return key_of(*(f"{leg.ratio} {leg.symbol}" for leg in legs))


class Registry(Follower[State]):
    state_type = State

    def observe(self, events: list[e.Event]) -> None:
        if any(isinstance(event, e.SessionClosed) for event in events):
            for symbol in self.state.listed.pop(self.source, {}).values():
                self.state.creditable.pop(symbol, None)

    def react(self, events: list[e.Event]) -> None:
        state = self.state
        for event in events:
            match event:
                case e.StrategySubmitted():
                    try:
                        self._define(event)
                    except Refusal as refusal:
                        self.emit(e.rejection(event.by, event.id, refusal))
                case e.QuotaSubmitted():
                    self.emit(e.QuotaSet(event.quota, event.participant))
                case e.StrategyFirstTraded() if state.day and (creator := state.creditable.get(event.symbol)):
                    if state.credits.get(creator, 0) < MAX_STRATEGY_CREDITS:
                        self.emit(e.QuotaUsed(creator, event.symbol, state.day, -1, state.used[creator] - 1))

    def _define(self, request: e.StrategySubmitted) -> None:
        rule = self.edition.strategies
        if rule is None:
            raise Refusal("not_eligible", f"The {self.edition.name} edition has no strategies. Trade the legs singly.")
        written = [(instrument, leg.ratio) for instrument, leg in zip(request.instruments, request.legs, strict=True)]
        check_acceptable(written, rule, by_mod=request.by == MOD)
        ordered, inverted = canonical(written)
        legs = tuple(Leg(instrument.symbol, ratio) for instrument, ratio in ordered)
        existing = self.state.listed.get(self.source, {}).get(_key(legs))
        used = self.state.used.get(request.by, 0) if request.date == self.state.day else 0
        charged = existing is None and request.by != MOD
        if charged:
            self._check_quota(request.by, used, rule)

        symbol = existing or self._next_symbol(ordered[0][0].underlying)
        defined = e.StrategyDefined(
            to=self.source,
            by=request.by,
            id=request.id,
            participant=request.participant,
            symbol=symbol,
            legs=legs,
            shape=shape_of(ordered),
            inverted=inverted,
            created=existing is None,
            session=request.session,
        )
        self.emit(defined)
        if charged:
            self.emit(e.QuotaUsed(request.by, symbol, request.date, 1, used + 1))

    def _next_symbol(self, underlying: str) -> str:
        symbol = f"{underlying}{STRATEGY_INFIX}{self.state.last_numbers.get(underlying, 0) + 1}"
        return symbol if len(symbol) <= MAX_NAME_LENGTH else self._next_symbol(underlying[:_SHORTENED])

    def _check_quota(self, participant: str, used: int, rule: Strategies) -> None:
        default = rule.daily_quota if self.state.default_quota is None else self.state.default_quota
        if used >= (quota := self.state.quotas.get(participant, default)):
            raise Refusal(
                "quota_exhausted",
                f"You have used today's quota of {quota} new strategies ({rule.citation}). You get one back when a "
                "strategy that you created first trades; MOD can also create it, or raise the quota.",
                rule.rule,
            )

    def apply(self, event: e.Event) -> None:
        state = self.state
        match event:
            case e.StrategyDefined(created=True):
                state.listed.setdefault(self.source, {})[_key(event.legs)] = event.symbol
                underlying, _, number = event.symbol.rpartition(STRATEGY_INFIX)
                state.last_numbers[underlying] = int(number)
            case e.QuotaSet(participant=str(participant)):
                state.quotas[participant] = event.quota
            case e.QuotaSet():
                state.default_quota = event.quota
            case e.QuotaUsed():
                if event.date != state.day:
                    state.day, state.used, state.creditable, state.credits = event.date, {}, {}, {}
                state.used[event.participant] = event.used
                if event.change > 0:
                    state.creditable[event.symbol] = event.participant
                else:
                    del state.creditable[event.symbol]
                    state.credits[event.participant] = state.credits.get(event.participant, 0) + 1
