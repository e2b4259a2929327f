"""What the tests of the trading day share."""

from tests.support.story import only

#: A future with a tick of 0.01 and a reference price of 10.00, in a class where 03 and 04 make markets.
NEAR, FAR = "FUT H", "FUT M"


def list_futures(venue):
    for symbol in (NEAR, FAR):
        venue.list_future(symbol, underlying="FUT", reference_price="10.00")
    for maker in ("03", "04"):
        venue.mod("update_participant", code=maker, market_maker_in=["ABC", "FUT"])
    return venue


def start_pre_opening(venue, date="2022-03-02"):
    venue.mod("close_session")
    return venue.mod("start_pre_opening", date=date)


def fills(events):
    """Each trade as (buy order, sell order, quantity, price)."""
    return [(each["buy_order"], each["sell_order"], each["quantity"], each["price"]) for each in only(events, "trade")]


def trade_at(venue, price, quantity=1, symbol=NEAR):
    """05 trades with 04, whatever else the price is for."""
    terms = {"symbol": symbol, "quantity": quantity, "price": price}
    venue.order("04", {**terms, "side": "sell"})
    return venue.order("05", {**terms, "side": "buy"})
