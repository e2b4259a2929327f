"""A broker that trades over FIX, with QuickFIX, all through a fault run."""

from collections import Counter
from itertools import count
from threading import Lock

from tests.chaos.flow import CLASSES, FIX_CODE, PRICES
from tests.support.fix import FIX_44, QuickFix, add_login
from tests.support.live import eventually


class FixBroker:
    def __init__(self, venue, random):
        self._client = QuickFix(venue, add_login(venue, FIX_CODE, FIX_44), venue.folder.parent)
        self._random, self._names, self._sending = random, map(str, count()), Lock()
        self._sent = []

    def send_an_order(self):
        """In the books that the other clients trade in. QuickFIX keeps it for later while it has no connection."""
        with self._sending:
            random, name = self._random, next(self._names)
            terms = f"55={random.choice(CLASSES)} C30|54={random.randint(1, 2)}|38={random.randint(1, 9)}"
            self._client.post(f"35=D|11={name}|{terms}|40=2|44={random.choice(PRICES)}")
            self._sent.append(name)
        return name

    def trade(self, stopping):
        while not stopping.wait(0.05):
            self.send_an_order()

    def have_an_order_accepted(self):
        """One is refused, with nothing done, while the venue knows that a part is down."""
        while self._answer_to(self.send_an_order())[35] == "j":
            pass

    def _answer_to(self, name):
        return eventually(lambda: next((it for it in reversed(self._answers()) if _name_in(it) == name), None), 120)

    def _answers(self):
        return [it for it in self._client.received if it[35] == "j" or it.get(150) in ("0", "8")]

    @property
    def orders(self):
        """Those that were accepted, by sender and id."""
        return {(FIX_CODE, it[37]): {"quantity": int(it[38])} for it in self._client.received if it.get(150) == "0"}

    def check(self, order_ids, trades):
        """Against the log, once nothing trades any more: each order was answered once, and each fill reported once."""
        self._client.rest()
        reports = self._client.received
        assert not self._client.complaints
        assert Counter(map(_name_in, self._answers())) == Counter(self._sent), "an order has no answer, or two"
        accepted = [it for it in reports if it.get(150) == "0"]
        assert sorted(it[37] for it in accepted) == sorted(order_ids), "the log has other orders than were acknowledged"
        sides = (("buyer", "B"), ("seller", "S"))
        fills = [
            f"{trade['trade']}-{letter}" for trade in trades for party, letter in sides if trade[party] == FIX_CODE
        ]
        assert sorted(it[17] for it in reports if it.get(150) == "F") == sorted(fills), "a fill was lost or repeated"
        return f"QuickFIX had one answer to each of {len(self._sent):,} orders, and {len(fills):,} fills once each."

    def close(self):
        self._client.close()


def _name_in(answer):
    return answer.get(379) or answer[11]
