"""A broker that trades over SAIL all through a fault run, logging on again whenever it must."""

from collections import Counter
from threading import Lock

from tests.chaos.flow import CLASSES, PRICES, SAIL_CODE
from tests.support.sail import Sail, add_login, ids_of


class SailBroker:
    def __init__(self, venue, random):
        self._client = Sail(venue, add_login(venue, SAIL_CODE)).log_on()
        self._books = [ids_of(venue, f"{underlying} C30") for underlying in CLASSES]
        self._prefix = f"sail:{self._client.user}:{venue.get('/v1/session')['date'].replace('-', '')}:"
        self._random, self._sending, self._quantities = random, Lock(), {}

    def _send_orders(self):
        """A few at once, so that a fault finds some under way. Returns their answers."""
        with self._sending:
            client, random, orders = self._client, self._random, {}
            for _ in range(3):
                terms = {"side": random.choice("BS"), "quantity": random.randint(1, 9), "price": random.choice(PRICES)}
                order = client.numbered("OE", price_type="L", duration="J", **terms, **random.choice(self._books))
                orders[client.sequence], self._quantities[client.sequence] = order, terms["quantity"]
            return client.see_through(orders, send=True)

    def trade(self, stopping):
        while not stopping.wait(0.15):
            self._send_orders()

    def have_an_order_accepted(self):
        while all(answer["type"] == "ER" for answer in self._send_orders()):
            pass

    @property
    def orders(self):
        """Those that were accepted, by sender and id."""
        numbers = (it["user_sequence"] for it in self._client.heard if it["type"] == "KE")
        return {(SAIL_CODE, f"{self._prefix}{number}"): {"quantity": self._quantities[number]} for number in numbers}

    def check(self, order_ids, trades):
        self._client.resume().rest()
        heard = self._client.heard
        assert [int(it["message_id"], 36) for it in heard] == list(range(1, len(heard) + 1)), "a message is missing"
        answered = Counter(it["user_sequence"] for it in heard if it["type"] in ("KE", "ER"))
        assert answered == Counter(list(self._quantities)), "an order has no answer, or two"
        assert sorted(id for _, id in self.orders) == sorted(order_ids), (
            "the log has other orders than were acknowledged"
        )
        names = {
            (it["group"], it["order"]): f"{self._prefix}{it['user_sequence']}" for it in heard if it["type"] == "KE"
        }
        told = [(names[it["group"], it["order"]], it["quantity"], it["price"]) for it in heard if it["type"] == "NT"]
        sides = (("buyer", "buy_order"), ("seller", "sell_order"))
        fills = [
            (it[id], it["quantity"], it["price"]) for it in trades for party, id in sides if it[party] == SAIL_CODE
        ]
        assert sorted(told) == sorted(fills), "a fill was lost or repeated"
        return f"SAIL had one answer to each of {len(answered):,} orders, and {len(fills):,} fills once each."

    def close(self):
        self._client.close()
