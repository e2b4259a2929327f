"""What a new venue starts with: five participants, a few instruments with quotes, and an open market."""

from datetime import date
from typing import Any, Final

PARTICIPANTS: Final = {"01": "Broker 01", "02": "Broker 02", "03": "Maker 03", "04": "Maker 04", "05": "Maker 05"}
MAKERS: Final = ("03", "04", "05")
#: For the order gateway. Each participant has one for each version of FIX, a drop copy, and one for SAIL.
LOGINS: Final = {
    code: [
        {"login": f"FIX42P{code}", "protocol": "FIX.4.2"},
        {"login": f"FIX44P{code}", "protocol": "FIX.4.4"},
        {"login": f"COPYP{code}", "protocol": "FIX.4.4", "role": "drop_copy"},
        {"login": f"SAILP{code}", "protocol": "SAIL"},
    ]
    for code in PARTICIPANTS
}

#: Each symbol's opening bid and offer.
QUOTES: Final = {
    "ABC C30": ("1.00", "1.20"),
    "ABC C35": ("0.30", "0.40"),
    "ABC C25": ("4.80", "5.10"),
    "ABC P30": ("0.85", "1.05"),
    "ABC P25": ("0.10", "0.20"),
    "SXF 1": ("1299.80", "1300.20"),
    "SXF 2": ("1304.50", "1305.30"),
}


def demo_commands(today: date) -> list[dict[str, Any]]:
    year = today.year + 2
    option = {"product": "equity_option", "underlying": "ABC", "expiry": f"{year}-03-15", "no_cancel_range": "0.40"}
    future = {"product": "index_future", "underlying": "SXF", "tick": "0.10"}
    listings = [
        *(
            {**option, "symbol": symbol, "strike": symbol[-2:], "right": "call" if " C" in symbol else "put"}
            for symbol in QUOTES
            if symbol.startswith("ABC")
        ),
        {**future, "symbol": "SXF 1", "expiry": f"{year}-03-15"},
        {**future, "symbol": "SXF 2", "expiry": f"{year}-06-15"},
    ]
    commands: list[dict[str, Any]] = [
        *(
            {"type": "register_participant", "code": code, "name": name, "market_maker_in": ["ABC"] * (code in MAKERS)}
            for code, name in PARTICIPANTS.items()
        ),
        *({"type": "list_instrument", **listing} for listing in listings),
        {"type": "open_session"},
        *(
            {"type": "place_order", "by": maker, "symbol": symbol, "side": side, "price": price}
            | {"quantity": 20, "account": "market_maker"}
            for maker in MAKERS
            for symbol, prices in QUOTES.items()
            for side, price in zip(("buy", "sell"), prices, strict=True)
        ),
    ]
    return [{**command, "id": f"demo-data-{number}"} for number, command in enumerate(commands)]
