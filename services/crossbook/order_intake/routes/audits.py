"""Auditing a trade file, for those who have a browser and no command line."""

from typing import Annotated, Any, Final, Literal

from fastapi import Query, Request, Response

from crossbook.order_intake.http.replies import download
from crossbook.order_intake.openapi.document import Api
from crossbook.order_intake.routes.parameters import AppContext, ModKey

_MEDIA_TYPES: Final = {"json": "application/json", "csv": "text/csv; charset=utf-8", "html": "text/html; charset=utf-8"}
_EXAMPLE: Final = (
    "time,underlying,product,quantity,price,buyer,seller\n2022-03-01 10:00:00,ABC,equity_option,40,1.10,01,02\n"
)

Pairs = Annotated[list[str] | None, Query(max_length=100)]

api = Api("Audit")


@api.route("POST", "/v1/audits", "MOD", dict[str, Any], body=str, media_type="text/csv", example=_EXAMPLE)
async def audit_a_trade_file(
    request: Request,
    context: AppContext,
    caller: ModKey,
    name: str = "trades",
    format: Literal["json", "csv", "html"] = "json",
    language: Literal["en", "fr"] = "en",
    firm: str | None = None,
    timezone: str | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    column: Pairs = None,
    product: Pairs = None,
    account: Pairs = None,
    skip_bad_rows: bool = False,
) -> Response:
    """The report of `crossbook audit` on the file in the body, with that command's options. Nothing is stored."""
    single = {
        "format": format,
        "language": language,
        "firm": firm,
        "timezone": timezone,
        "dates": dates,
        "decimal": decimal,
    }
    repeated = {"column": column, "product": product, "account": account}
    options = [
        *(f"--{option}={value}" for option, value in single.items() if value),
        *(f"--{option}={value}" for option, values in repeated.items() for value in values or ()),
        *(["--skip-bad-rows"] if skip_bad_rows else []),
    ]
    report = await context.audits.report(request.stream(), name, options)
    return download(report, _MEDIA_TYPES[format], f"audit.{format}")
