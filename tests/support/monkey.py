"""Well-formed commands of every type, at random. Values come from small pools, so that commands often fit together."""

from datetime import timedelta
from random import Random

from msgspec import NODEFAULT
from msgspec.structs import fields

from crossbook.messages.commands import COMMANDS
from crossbook.messages.instruments import PRODUCTS
from crossbook.messages.parsing import InputError, parse_command
from tests.support.story import CALL, FUTURE, HIGH_CALL, PUT

CODES = ["01", "02", "03", "04"]
ACCOUNTS = ["client", "house", "market_maker"]
SIDES = ["buy", "sell"]
WEIGHTS = {"place_order": 30, "place_cross": 6, "place_firm_order": 5, "amend_order": 4, "respond": 4, "pick_up": 3}
WEIGHTS |= {"resume": 3, "reinstate_participant": 3, "open_guaranteed_cross": 3, "open_manual_strategy": 3}
WEIGHTS |= {"define_strategy": 2, "close_session": 0.3, "suspend_participant": 0.4, "halt": 0.5}
WEIGHTS |= {"place_quotes": 5, "set_price_limits": 0.3}
#: In each stage, the odds of moving on, and the commands that do.
NEXT_STAGE = {
    "closed": (0.3, "open_session", "start_pre_opening"),
    "pre_opening": (0.02, "open_session", "start_no_cancel"),
    "no_cancel": (0.1, "open_session"),
    "open": (0,),
}
ODDS = {"price": 0.9, "client_consent": 0.9, "stop_price": 0.1, "minimum_quantity": 0.05, "good_till": 0.02}
ODDS |= {"connection": 0.05}


class Monkey:
    """It learns the ids, symbols and trades to name from the story's events."""

    def __init__(self, story, seed):
        self.story, self.random, self.sent, self.last = story, Random(seed), 0, None

    def command(self):
        """The keyword arguments of `Story.send`."""
        while True:
            command = self._counterpart() or self._fresh()
            try:
                parse_command(command)
            except InputError:
                continue
            self.sent, self.last = self.sent + 1, command
            return command

    def _fresh(self):
        random = self.random
        (name,) = random.choices(list(COMMANDS), [WEIGHTS.get(name, 1) for name in COMMANDS])
        if random.random() < (odds := NEXT_STAGE[self.story.simulator.matching.market.session.stage])[0]:
            name = random.choice(odds[1:])
        by_mod = COMMANDS[name].supervisor_only != (random.random() < 0.03)
        command = {"type": name, "by": "MOD" if by_mod else random.choice(CODES), "id": self._id()}
        for field in fields(COMMANDS[name]):
            odds = (
                0.9
                if (field.name, command.get("time_in_force")) == ("good_till", "gtd")
                else ODDS.get(field.name, 0.25)
            )
            if field.name not in command and (field.default is NODEFAULT or random.random() < odds):
                command[field.name] = random.choice(self._pool(field.name, command))
        if command.get("time_in_force") == "opening" and random.random() < 0.9:
            command.pop("price", None)
        return command

    def _counterpart(self):
        """Chance alone would hardly ever send the other side of a firm order or a prearranged trade."""
        last = self.last or {}
        terms = last.get("prearranged", last)
        if "side" not in last or "counterparty" not in terms or self.random.random() < 0.5:
            return None
        self.last = None
        named = {"counterparty": last["by"]}
        other = {"by": terms["counterparty"], "id": self._id(), "side": SIDES[last["side"] == "buy"]}
        return last | other | (named if terms is last else {"prearranged": terms | named})

    def _id(self):
        return f"m{self.random.randint(0, self.sent) if self.random.random() < 0.03 else self.sent}"

    def _seen(self, field, **having):
        recent = (each for each in self.story.events[-60:] if having.items() <= each.items())
        return [each[field] for each in recent if isinstance(each.get(field), str)][-3:] or ["unknown"]

    def _pool(self, field, command):
        random, now = self.random, self.story.simulator.now
        symbols = [CALL, CALL, HIGH_CALL, PUT, FUTURE, *sorted(self.story.simulator.matching.market.books)]
        price = random.choice(["0.95", "1.00", "1.05", "1.10"] * 8 + ["0", "-0.05", "0.0001", "1000000", "-1000000"])
        quantity = random.choice([1, 2, 10, 10, 60, 100, 250, 250] * 4 + [10_000_000])
        match field:
            case "symbol":
                return [f"new {random.randint(1, 4)}"] if command["type"] == "list_instrument" else symbols
            case "code" | "counterparty" | "participant" | "maker":
                return [*CODES * 5, "06", "MOD"]
            case "underlying" | "group":
                return ["ABC", "ABC", "SXF"]
            case "price" | "strike" | "no_cancel_range" | "reference_price" | "stop_price" | "width":
                return [price]
            case "quantity" | "display_quantity" | "total_quantity" | "quota" | "max_open_orders" | "minimum_quantity":
                return [quantity]
            case "order":
                return self._seen("order", participant=command["by"])
            case "request" | "trade" | "alert" | "instruction":
                return self._seen(field)
            case "expiry" | "date" | "good_till":
                return [str(now.to_date() + timedelta(days)) for days in (-1, 0, 1, 90)]
            case "legs":
                named = random.sample(sorted(set(symbols)), random.choice([1, 2, 2, 2, 3]))
                return [[{"symbol": symbol, "ratio": random.choice([1, 1, 1, -1, -1, 2, 0])} for symbol in named]]
            case "quotes":
                return [[self._quote(command) for _ in range(random.choice([1, 2, 4]))]]
            case "bid" | "ask":
                return [{"price": price, "quantity": quantity}]
            case "stock":
                return [{"shares": shares, "reference_price": price} for shares in (-50, 0, 100)]
            case "prearranged":
                return [{"reference": random.choice("AB"), "counterparty": random.choice(CODES)}]
            case "received_at":
                return [str(now)]
        return POOLS[field]

    def _quote(self, command):
        entry = {
            name: self.random.choice(self._pool(name, command)) for name in ("symbol", "side", "quantity", "price")
        }
        return entry | self.random.choice([{}, {}, {}, {}, {"quantity": 0}, {"price": None}])


POOLS = {
    **dict.fromkeys(["side", "first"], SIDES),
    "root": ["ABC1", "TOO LONG"],
    "contract_size": [10, 150],
    **dict.fromkeys(["account", "buy_account", "sell_account"], ACCOUNTS),
    **dict.fromkeys(["name", "note", "reviewer", "reference", "reason", "memo", "owner", "connection"], ("A", "B")),
    **dict.fromkeys(["penny", "basis_trade_on_close", "client_consent", "backwards", "quotes_only"], (True,)),
    **dict.fromkeys(["max_trades", "max_volume", "max_delta_volume", "minimum_size"], (0, 1, 20)),
    **dict.fromkeys(["max_value", "max_delta_value"], ("0", "15")),
    "pre_opening_seconds": [0, 1, 5],
    "client_side": [*SIDES, "both"],
    "market_maker_in": [[], ["ABC"], ["ABC", "SXF", "ABC"]],
    "max_order_quantity": [0, 250],
    "product": [*PRODUCTS, *["index_future"] * 10],
    "right": ["call", "put"],
    "seconds": [0, 5, 86_400],
    "self_trade_prevention": ["cancel_incoming", "cancel_resting", "cancel_both"],
    "status": ["closed", "escalated"],
    "tick": ["0.05", "0.01", "0"],
    "time_in_force": ["day", "gtc", "gtd", "ioc", "fok", "opening"],
}
