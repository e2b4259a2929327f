"""An example body for each command that has fields. They suit the demo data."""

from typing import Any, Final

from crossbook.messages import commands as c

_CALL: Final = "ABC C30"
_SPREAD: Final = [{"symbol": _CALL, "ratio": 1}, {"symbol": "ABC C35", "ratio": -1}]

EXAMPLES: Final[dict[type[c.Command], dict[str, Any]]] = {
    c.PlaceOrder: {"id": "o1", "symbol": _CALL, "side": "buy", "quantity": 5, "price": "1.05"},
    c.AmendOrder: {"id": "a1", "quantity": 3},
    c.RequestQuote: {"symbol": _CALL, "quantity": 50},
    c.PlaceQuotes: {
        "quotes": [
            {"symbol": _CALL, "side": "buy", "quantity": 20, "price": "1.00"},
            {"symbol": _CALL, "side": "sell", "quantity": 20, "price": "1.20"},
        ]
    },
    c.SetQuoteProtection: {"underlying": "ABC", "seconds": 5, "max_trades": 10, "max_volume": 500},
    c.OpenConnection: {"connection": "desk-1", "seconds": 30},
    c.PlaceCross: {
        "id": "x1",
        "symbol": _CALL,
        "quantity": 40,
        "price": "1.10",
        "buy_account": "client",
        "sell_account": "house",
        "client_consent": True,
    },
    c.PlaceFirmOrder: {
        "id": "f1",
        "symbol": _CALL,
        "side": "buy",
        "quantity": 250,
        "price": "1.15",
        "counterparty": "02",
    },
    c.DefineStrategy: {"id": "s1", "legs": _SPREAD},
    c.ReportConsecutiveTrades: {"underlying": "ABC", "counterparty": "02"},
    c.Respond: {"quantity": 10},
    c.CounterQuote: {"bid": {"price": "0.70", "quantity": 20}, "ask": {"price": "0.90", "quantity": 20}},
    c.RegisterParticipant: {"code": "07", "market_maker_in": ["ABC"]},
    c.UpdateParticipant: {"max_order_quantity": 5000},
    c.ListInstrument: {
        "symbol": "ABC C40",
        "product": "equity_option",
        "underlying": "ABC",
        "expiry": "2099-03-20",
        "strike": "40",
        "right": "call",
    },
    c.Halt: {"underlying": "ABC"},
    c.Resume: {"underlying": "ABC"},
    c.SetPriceLimits: {"underlying": "ABC", "width": "0.50"},
    c.SetSettlementPrice: {"symbol": _CALL, "price": "1.10", "reason": "No trade in the closing period"},
    c.CancelTrade: {"note": "Outside the no-cancel range"},
    c.SetClosingPrice: {"underlying": "SXF", "price": "1300.50"},
    c.SetStrategyQuota: {"quota": 50, "participant": "01"},
    c.OpenGuaranteedCross: {
        "id": "g1",
        "participant": "01",
        "symbol": "ABC_UDS_1",
        "quantity": 200,
        "price": "0.75",
        "client_side": "buy",
        "client_consent": True,
    },
    c.OpenManualStrategy: {
        "id": "m1",
        "participant": "01",
        "legs": [{"symbol": _CALL, "ratio": 1}],
        "side": "sell",
        "quantity": 20,
        "price": "1.10",
        "received_at": "2022-03-01T10:00:00-05:00",
        "stock": {"shares": -100, "reference_price": "30.25"},
    },
    c.ExtendRequest: {"seconds": 30},
    c.ConfirmPrice: {"maker": "03", "price": "1.05", "quantity": 20},
    c.ConfirmStockLeg: {"price": "30.25"},
    c.ReviewAlert: {"status": "closed", "note": "Two desks, trading independently"},
}
