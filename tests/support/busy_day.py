"""A day on a live venue that uses every write route. Its codes and ids are easy to search a reply for."""

from crossbook.messages.commands import COMMANDS
from crossbook.order_intake.openapi.document import path_fields
from crossbook.order_intake.routes.commands import ROUTES
from tests.support.story import buy, legs, only, sell

PARTICIPANTS = OWNER, COUNTERPARTY, MAKER, RIVAL, BYSTANDER = "OWNER", "COUNTERPARTY", "MAKER", "RIVAL", "BYSTANDER"
LOW, HIGH, PUT, BASIS, SPREAD = "ABC C30", "ABC C35", "ABC P30", "SXF BTC", "ABC_UDS_1"
#: The id of a firm order that never trades, and the quantity of the rival's answers, which nobody takes up.
SECRET_ORDER, RIVALS_QUANTITY = "OWNER-secret", 7777


class BusyDay:
    """`answers` has the answers that each sender got, and `used` the commands that were accepted."""

    def __init__(self, venue):
        self.venue = venue
        self.answers = {code: [] for code in ("MOD", *PARTICIPANTS)}
        self.used = set()

    def run(self):
        self.opening()
        self.quotes()
        self.orders()
        self.crosses()
        self.strategies()
        self.guaranteed_cross()
        self.manual_strategies()
        self.supervision()
        return self

    def send(self, by, type, http_status=200, **fields):
        """On the command's own route. An id starts with its sender's code, except MOD's."""
        fields.setdefault("id", f"{by}-{len(self.answers[by])}".replace("MOD", "m"))
        method, path = ROUTES[COMMANDS[type]]
        url = path.replace(":path", "").format_map({name: fields.pop(name) for name in path_fields(path)})
        response = self.venue.call(method, url, by, json=fields)
        assert response.status_code == http_status, response.text
        self.answers[by].append(response.json())
        self.used |= {type} if http_status == 200 else set()
        return response.json()["events"]

    def mod(self, type, **fields):
        return self.send("MOD", type, **fields)

    def opening(self):
        for code in PARTICIPANTS:
            self.mod("register_participant", code=code, market_maker_in=["ABC"] if code in (MAKER, RIVAL) else [])
        option = {"product": "equity_option", "underlying": "ABC", "expiry": "2099-03-20"}
        for symbol in (LOW, HIGH, PUT):
            right = "put" if symbol == PUT else "call"
            self.mod("list_instrument", symbol=symbol, strike=symbol[-2:], right=right, **option)
        future = {"product": "index_future", "underlying": "SXF", "expiry": "2099-03-20", "tick": "0.01"}
        self.mod("list_instrument", symbol=BASIS, basis_trade_on_close=True, **future)
        self.mod("set_settlement_price", symbol=HIGH, price="0.35", reason="MOD-note")
        self.mod("set_price_limits", underlying="ABC", width="5")
        self.mod("start_pre_opening")
        self.send(OWNER, "place_order", **buy(1, HIGH), time_in_force="opening", owner="OWNER-client")
        self.send(OWNER, "place_order", **buy(1, HIGH, "0.40"), stop_price="0.40", id="OWNER-stop", memo="OWNER-memo")
        self.mod("start_no_cancel")
        self.send(COUNTERPARTY, "place_order", **sell(2, HIGH, "0.40"))
        self.mod("open_session")
        for maker in (MAKER, RIVAL):
            for terms in (buy(20, LOW, "1.00"), sell(20, LOW, "1.30")):
                self.send(maker, "place_order", **terms, account="market_maker")

    def quotes(self):
        for _ in range(2):
            self.send(MAKER, "open_connection", connection="MAKER-line", seconds=60)
        self.send(MAKER, "set_quote_protection", underlying="ABC", seconds=60, max_trades=1)
        entries = [buy(1, HIGH, "0.20"), sell(1, HIGH, "0.50"), sell(1, PUT, "0.811")]
        self.send(MAKER, "place_quotes", quotes=entries, connection="MAKER-line")
        self.send(MAKER, "place_order", **sell(1, HIGH, "0.20"))
        self.send(MAKER, "close_connection", connection="MAKER-line")

    def orders(self):
        for _ in range(2):
            self.send(OWNER, "place_order", **buy(5, PUT, "0.80"), id="OWNER-order")
        self.send(OWNER, "amend_order", order="OWNER-order", quantity=4)
        self.send(OWNER, "cancel_order", order="OWNER-order")
        self.send(OWNER, "cancel_all_orders")
        self.send(OWNER, "place_order", 422, **buy(5, PUT, "0.81"))
        self.send(OWNER, "request_quote", symbol=PUT)

    def crosses(self):
        accounts = {"buy_account": "client", "sell_account": "house", "client_consent": True}
        self.send(OWNER, "place_cross", symbol=PUT, quantity=250, price="0.90", **accounts)
        prearranged = {"reference": "r", "counterparty": COUNTERPARTY}
        self.send(OWNER, "place_order", **buy(40, PUT, "0.90"), prearranged=prearranged, id="OWNER-first")
        self.send(OWNER, "cancel_order", order="OWNER-first")
        self.send(OWNER, "place_firm_order", **buy(300, PUT, "0.90"), counterparty=COUNTERPARTY, id=SECRET_ORDER)
        self.send(OWNER, "place_firm_order", **buy(260, PUT, "0.90"), counterparty=COUNTERPARTY, id="OWNER-firm")
        self.send(OWNER, "cancel_order", order="OWNER-firm")
        self.send(OWNER, "place_firm_order", **buy(250, PUT, "0.90"), counterparty=COUNTERPARTY)
        self.send(COUNTERPARTY, "place_firm_order", **sell(250, PUT, "0.90"), counterparty=OWNER)

    def strategies(self):
        self.mod("set_strategy_quota", quota=5, participant=OWNER)
        self.send(OWNER, "define_strategy", legs=legs((LOW, 1), (HIGH, -1)))
        self.send(COUNTERPARTY, "place_order", **sell(2, LOW, "1.20"))
        self.send(COUNTERPARTY, "place_order", **buy(2, HIGH, "0.30"))
        self.send(OWNER, "place_order", **buy(2, SPREAD, "0.90"))

    def guaranteed_cross(self):
        terms = {"symbol": SPREAD, "quantity": 20_000, "price": "0.80", "client_side": "buy", "client_consent": True}
        self.mod("open_guaranteed_cross", id="g1", participant=OWNER, counterparty=COUNTERPARTY, **terms)
        # Named after the request, as the participant's own side of the trade is.
        self.send(MAKER, "respond", request="g1", quantity=6000, id="g1")
        self.send(RIVAL, "respond", request="g1", quantity=RIVALS_QUANTITY)
        self.mod("close_request", request="g1")

    def manual_strategies(self):
        terms = {"participant": OWNER, "legs": legs((LOW, 1)), "side": "buy", "quantity": 100, "price": "1.10"}
        terms |= {"stock": {"shares": -100, "reference_price": "30.25"}, "received_at": "2022-03-01T10:00:00-05:00"}
        self.mod("open_manual_strategy", id="m1st", **terms)
        self.send(MAKER, "pick_up", request="m1st")
        self.mod("extend_request", request="m1st", seconds=30)
        self.send(RIVAL, "counter_quote", request="m1st", ask={"price": "1.25", "quantity": RIVALS_QUANTITY})
        self.send(MAKER, "counter_quote", request="m1st", ask={"price": "1.15", "quantity": 100})
        confirmed = self.mod("confirm_price", request="m1st", maker=MAKER, price="1.15", quantity=100)
        self.mod("confirm_stock_leg", instruction=only(confirmed, "stock_instructed")[0]["instruction"])
        self.mod("open_manual_strategy", id="m2nd", **terms)
        self.send(MAKER, "decline", request="m2nd")
        self.mod("withdraw_request", request="m2nd")

    def supervision(self):
        self.send(COUNTERPARTY, "place_order", **sell(6, PUT, "1.00"))
        hits = [{"type": "place_order", "id": f"OWNER-hit-{n}", **buy(1, PUT, "1.00")} for n in range(6)]
        self.answers[OWNER] += self.venue.batch(hits, OWNER)
        reported = self.send(COUNTERPARTY, "report_consecutive_trades", underlying="ABC", counterparty=OWNER)
        self.mod("review_alert", alert=reported[0]["alert"], status="closed", note="MOD-note")
        self.send(OWNER, "place_order", **buy(1, BASIS, "-0.50"))
        self.send(COUNTERPARTY, "place_order", **sell(1, BASIS, "-0.50"))
        self.mod("set_closing_price", underlying="SXF", price="1300.50")
        self.send(OWNER, "place_order", **buy(1, PUT, "0.90"))
        wash = self.send(OWNER, "place_order", **sell(1, PUT, "0.90"))
        self.mod("cancel_trade", trade=wash[-1]["trade"], note="MOD-note")
        self.mod("halt", symbol=PUT)
        self.mod("resume", symbol=PUT)
        self.mod("halt", underlying="ABC")
        self.mod("resume", underlying="ABC")
        self.mod("accept_clock")
        self.mod("update_participant", code=OWNER, max_open_orders=100)
        self.mod("suspend_participant", code=BYSTANDER)
        self.mod("reinstate_participant", code=BYSTANDER)
        self.mod("close_session")
        self.mod("open_session")
        self.mod("halt", symbol=BASIS)
