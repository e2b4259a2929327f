"""What the rules ask of a product and a size."""

import datetime
from typing import Annotated

from fastapi import Query, Response
from sqlalchemy import select

from crossbook.access.problems import Problem
from crossbook.book.contracts import outright_contract, strategy_contract
from crossbook.messages.codec import from_plain
from crossbook.messages.instruments import Contract, Instrument, Product
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.refusal import unknown_instrument
from crossbook.messages.values import MAX_QUANTITY, Price
from crossbook.order_intake.context import Context
from crossbook.order_intake.http.replies import reply
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.queries import field
from crossbook.order_intake.routes.parameters import AnyKey, AppContext, Filter
from crossbook.query_tables import records
from crossbook.rulebook.compare import Difference, differences
from crossbook.rulebook.explain import Explanation, explain
from crossbook.rulebook.loading import load_rulebook
from crossbook.rulebook.model import Edition
from crossbook.rulebook.ticks import finest_tick

api = Api("Rules")


@api.route("GET", "/v1/rules", "any key", Explanation)
async def get_rules(
    context: AppContext,
    caller: AnyKey,
    symbol: Filter = None,
    product: Product | None = None,
    strategy: bool = False,
    penny: bool = False,
    quantity: Annotated[int, Query(ge=1, le=MAX_QUANTITY)] = 1,
    price: Filter = None,
    date: datetime.date | None = None,
) -> Response:
    """The delay, threshold, firm-order minimum and tick, with citations, for a listed `symbol` or for a `product`.

    With no `date`, the rules are those that the session runs under.
    """
    await context.tables.wait_until_fresh()
    edition = await context.edition_in_force() if date is None else context.rulebook.on(date)
    if edition is None:
        raise InputError(f"date: No edition of the rules covers {date}")
    if symbol is not None:
        contract, penny, tick = await _listed(context, symbol, edition)
    elif product is not None:
        contract, tick = Contract(product, "", strategy), None
    else:
        raise InputError("Expected a `symbol` or a `product`")
    limit = None if price is None else parse(price, Price, "price")
    return reply(explain(edition, contract, quantity, limit, penny=penny, listed_tick=tick))


async def _listed(context: Context, symbol: str, edition: Edition) -> tuple[Contract, bool, Price | None]:
    """The symbol's contract, whether it is in the penny program, and any tick of its own."""
    listing = await context.tables.document("instrument", symbol)
    if listing is None or listing["status"] == "delisted":
        raise Problem(404, unknown_instrument(symbol).message)
    if "legs" in listing:
        legs = [
            from_plain(await context.tables.document("instrument", leg["symbol"]), Instrument)
            for leg in listing["legs"]
        ]
        return strategy_contract(legs), False, finest_tick(edition, legs)
    instrument = from_plain(listing, Instrument)
    alike = field("underlying") == instrument.underlying, field("product") == instrument.product
    query = select(records.c.document).where(records.c.kind == "instrument", field("status") != "delisted", *alike)
    listed = [from_plain(row.document, Instrument) for row in await context.tables.rows(query)]
    return outright_contract(instrument, listed), instrument.penny, instrument.tick


@api.route("GET", "/v1/rules/edition", "any key", Edition)
async def get_edition(context: AppContext, caller: AnyKey) -> Response:
    """The whole edition in force, the criteria and quota for strategies among it."""
    await context.tables.wait_until_fresh()
    return reply(await context.edition_in_force())


@api.route("GET", "/v1/rules/differences", "any key", list[Difference])
async def get_differences(context: AppContext, caller: AnyKey, old: str, new: str) -> Response:
    """What differs between two of the shipped editions.

    Either may also be the edition of the venue's own rulebook file, by its name.
    """
    editions = {edition.name: edition for edition in load_rulebook().editions}
    for edition in context.rulebook.editions:
        editions.setdefault(edition.name, edition)
    for name, value in (("old", old), ("new", new)):
        if value not in editions:
            raise InputError(f"{name}: Expected one of {', '.join(editions)}")
    return reply(differences(editions[old], editions[new]))
