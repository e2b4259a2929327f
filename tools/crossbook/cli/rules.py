"""`crossbook rules`: what applies to a product and size on a date, and what differs between two editions."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from crossbook.cli.options import RulebookOption
from crossbook.cli.output import on_terminal, print_json_lines
from crossbook.messages.instruments import FUTURES, PRODUCTS, Contract
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.values import MONTREAL, Price, Quantity

if TYPE_CHECKING:
    from crossbook.rulebook.compare import Difference
    from crossbook.rulebook.explain import Explanation
    from crossbook.rulebook.model import Edition

_CHOICES = (*PRODUCTS, "inter_group")


def rules(
    product: Annotated[str | None, typer.Argument(help="A product, such as equity_option, or inter_group.")] = None,
    quantity: Annotated[int, typer.Option(metavar="N", help="The size, in contracts.")] = 1,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The trading date. The default is today in Montréal.")
    ] = None,
    price: Annotated[str | None, typer.Option(metavar="P", help="A price to check against the tick.")] = None,
    strategy: Annotated[bool, typer.Option("--strategy", help="A strategy on the product.")] = False,
    penny: Annotated[bool, typer.Option("--penny", help="A class in the penny program.")] = False,
    basis: Annotated[bool, typer.Option("--basis", help="A basis trade on close.")] = False,
    rulebook: RulebookOption = None,
    diff: Annotated[
        tuple[str, str] | None, typer.Option(metavar="A B", help="Compare two editions or rulebook files instead.")
    ] = None,
) -> None:
    """Show the delay, threshold, firm-order minimum and tick that apply, each with its rule."""
    from crossbook.rulebook.compare import differences
    from crossbook.rulebook.explain import explain
    from crossbook.rulebook.loading import load_rulebook

    if diff is not None:
        if product is not None:
            raise InputError("--diff compares whole editions, so leave the product out")
        old, new = (load_rulebook(choice).editions[-1] for choice in diff)
        _print_differences(old, new, differences(old, new))
        return
    contract = _contract(product, strategy, basis)
    size = parse(quantity, Quantity, "--quantity")
    limit = None if price is None else parse(price, Price, "--price")
    _print_explanation(explain(_edition(rulebook, date), contract, size, limit, penny=penny))


def _contract(product: str | None, strategy: bool, basis: bool) -> Contract:
    if product not in _CHOICES:
        problem = "Name a product, or give --diff A B" if product is None else f"There is no product {product!r}"
        raise InputError(f"{problem}. The products are {', '.join(_CHOICES)}")
    if basis and (strategy or product not in FUTURES):
        raise InputError("--basis: Only an outright future can be a basis trade on close")
    fields = {"product": product, "strategy": strategy or product == "inter_group", "basis_trade_on_close": basis}
    return parse({**fields, "underlying": ""}, Contract)


def _edition(choice: str | None, day: str | None) -> "Edition":
    from datetime import date, datetime

    from crossbook.rulebook.loading import load_rulebook

    trading_date = datetime.now(MONTREAL).date() if day is None else parse(day, date, "--date")
    rulebook = load_rulebook(choice)
    if edition := rulebook.on(trading_date):
        return edition
    raise InputError(
        f"--date: No edition covers {trading_date}; the first took effect on {rulebook.editions[0].effective}. "
        "Pin one with --rulebook"
    )


def _print_explanation(explanation: "Explanation") -> None:
    if not on_terminal():
        print_json_lines([explanation])
        return
    answers = {
        "Delay": explanation.delay,
        "Threshold": explanation.threshold,
        "Firm-order minimum": explanation.firm_order_minimum,
        "Tick": explanation.tick,
        "Client first": explanation.client_first,
        "Consent": explanation.consent,
    }
    decisions = dict.fromkeys(answer.decision for answer in answers.values() if answer.decision)
    _print_table(
        f"The {explanation.edition} edition on {explanation.description}, for a size of {explanation.quantity}",
        ["", "What applies", "Source"],
        [[name, answer.summary, answer.citation or ""] for name, answer in answers.items()],
        "\n".join(f"Crossbook's decision: {decision}" for decision in decisions),
    )


def _print_differences(old: "Edition", new: "Edition", changes: "list[Difference]") -> None:
    if not on_terminal():
        print_json_lines([{"old": old.name, "new": new.name, "differences": changes}])
        return
    _print_table(
        f"From {old.name} to {new.name}",
        ["Provision", old.name, new.name],
        [
            [each.key.replace(".", "\n."), _cell(each.old, each.old_citation), _cell(each.new, each.new_citation)]
            for each in changes
        ],
        "" if changes else "No figure differs.",
    )


def _cell(figures: dict[str, Any] | None, citation: str | None) -> str:
    if figures is None:
        return "-"
    return "\n".join([*(f"{name} = {_words(figure)}" for name, figure in figures.items()), f"({citation})"])


def _words(figure: object) -> str:
    if isinstance(figure, dict):
        return ", ".join(f"{name} {part}" for name, part in figure.items())
    return ", ".join(figure) if isinstance(figure, list) else str(figure)


def _print_table(title: str, headings: list[str], rows: list[list[str]], note: str) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(Column(headings[0], no_wrap=True), *headings[1:], title=title, title_justify="left", show_lines=True)
    for row in rows:
        table.add_row(*row)
    # A user's rulebook may have brackets in its text, which Rich would take for markup.
    console = Console(markup=False, highlight=False)
    console.print(table)
    if note:
        console.print(note)
