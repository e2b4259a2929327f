"""Looks for quote stuffing in a firm's order messages. The other tests of order flow need the whole book."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from heapq import merge
from operator import attrgetter, sub
from typing import NamedTuple

from crossbook.audit.causes import Cause
from crossbook.audit.reading.order_log import Entry, plain_id
from crossbook.audit.reading.trade_file import TradeFile
from crossbook.audit.results import Results
from crossbook.audit.row import OrderMessage, Security
from crossbook.files.stamps import Stamp
from crossbook.messages.events import Step
from crossbook.rulebook.model import Rulebook
from crossbook.surveillance.detectors.quote_stuffing import MESSAGES_SHOWN, QuoteStuffing, finding_of
from crossbook.surveillance.facts import owner_of


class Sent(NamedTuple):
    """A message, or with no `entry` the first fill of an order that was `entered` before."""

    at: Stamp
    order: str
    entered: Stamp
    security: Security
    entry: Entry | None = None


def check_order_flow(results: Results, rulebook: Rulebook) -> None:
    tests = [tests for each in rulebook.editions for tests in (each.market_abuse, *each.market_abuse.products.values())]
    rules = [each.quote_stuffing for each in tests if each.quote_stuffing]
    count, window_us = min((r.messages for r in rules), default=1), max((r.window_us for r in rules), default=0)
    for flow in _by_owner_and_class(results):
        flow.sort(key=attrgetter("at"))
        times = [sent.at for sent in flow]
        if min(map(sub, times[count - 1 :], times), default=window_us + 1) > window_us:
            continue
        if any(time.blur_us for time in times[:: max(1, count // 10)]):
            results.skip_everywhere(("quote_stuffing", "coarse_times"))
        else:
            _check(flow, results, rulebook)


def _by_owner_and_class(results: Results) -> Iterator[list[Sent]]:
    flows = defaultdict[tuple[str, str], list[Sent]](list)
    for order, entry in results.file.orders.messages():
        owner = owner_of(entry.firm or results.file.firm, entry.account, entry.owner)
        if owner and entry.traded and entry.traded.is_known:
            flows[owner, entry.traded.contract.underlying].append(
                Sent(entry.at, order, entry.entered, entry.traded, entry)
            )
        else:
            cause: Cause = "no_order_symbols" if owner else "no_order_owners"
            results.skip_everywhere(("quote_stuffing", cause))
    return iter(flows.values())


def _check(flow: list[Sent], results: Results, rulebook: Rulebook) -> None:
    detector, latest, file = QuoteStuffing(), list[Sent](), results.file
    for number, sent in enumerate(merge(_first_fills(flow, file), flow, key=attrgetter("at"))):
        edition = rulebook.on(today := sent.at.to_date())
        if sent.entry is None:
            detector.traded("", sent.entered, sent.at, number + 1)
        elif edition and (rule := edition.market_abuse.tests_for(sent.security.contract.product).quote_stuffing):
            latest = [*latest[1 - MESSAGES_SHOWN :], sent]
            if burst := detector.count("", sent.at, partial(_step, sent, sent.entry, file.firm), rule):
                finding = finding_of(burst, sent.security.contract.underlying, rule)
                results.add(finding, edition.name, today, sent.at).messages = [
                    OrderMessage(each.order, (each.entry.place,), each.security) for each in latest if each.entry
                ]


def _first_fills(flow: list[Sent], file: TradeFile) -> Iterator[Sent]:
    entries = {(sent.order, sent.entered): sent for sent in flow}
    for row in file.rows:
        for order in (row.buy, row.sell):
            if order.id and order.entered and (sent := entries.pop((plain_id(order.id), order.entered), None)):
                yield sent._replace(at=row.time, entry=None)


def _step(sent: Sent, entry: Entry, firm: str) -> Step:
    who = sent.order, entry.firm or firm, entry.account, sent.security.symbol, entry.quantity, entry.limit, entry.owner
    if entry.event in ("new", None) and entry.side:
        return Step(sent.at, entry.side, *who)
    return Step(sent.at, "cancel" if entry.event == "cancelled" else "amend", *who, entry.side)
