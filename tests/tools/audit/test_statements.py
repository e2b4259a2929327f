"""Brokers' statements and exports, which have more in them than trades."""

import pytest

from crossbook.messages.parsing import InputError
from tests.tools.audit.trades import Audit, read

POSITIONS = "Open Positions,Header,Symbol,Quantity\n" + "Open Positions,Data,LOON,100\n" * 150
ACTIVITY = f"""\
Statement,Header,Field Name,Field Value
Statement,Data,Period,"June 3, 2024"
Transfers,Header,Symbol,Date,Qty
Transfers,Data,LOON,2024-06-03,100
{POSITIONS}\
Trades,Header,DataDiscriminator,Asset Category,Symbol,Date/Time,Quantity,T. Price,Code
Trades,Data,Trade,Stocks,LOON,"2024-06-03, 09:45:00",0.5,31.123456,O
Trades,Data,Order,Equity and Index Options,LOON 21JUN24 30 P,"2024-06-03, 10:15:00",-7,1.0714286,O
Trades,Data,Trade,Equity and Index Options,LOON 21JUN24 30 P,"2024-06-03, 10:15:00",-7,1.05,O;P
Trades,Data,Trade,Equity and Index Options,LOON 21JUN24 30 P,"2024-06-03, 16:20:00",7,0,A;C
Trades,SubTotal,,Equity and Index Options,LOON 21JUN24 30 P,,-7,,
Trades,Header,DataDiscriminator,Asset Category,Date/Time,Symbol,T. Price,Quantity,Code
Trades,Data,Trade,Futures,"2024-06-03, 11:00:00",CGBU4,120.5,3,O
Trades,Total,,Futures,,,,,
Codes,Header,Code,Meaning
"""
FLEX = """\
BOF,U1,Fills
BOS,POST,Positions
Symbol,Quantity,DateTime
LOON,100,20240603;093000
EOS,POST,1
BOS,TRNT,Trades
AssetClass,Symbol,TradeID,OrigTradeID,DateTime,Quantity,TradePrice,Buy/Sell,LevelOfDetail
OPT,LOON  240621P00030000,51,,20240603;101500,-7,1.05,SELL,EXECUTION
OPT,LOON  240621P00030000,,,20240603;101500,-7,1.05,SELL,CLOSED_LOT
FUT,CGBU4,52,,20240603;105900,9,120.4,BUY,EXECUTION
FUT,CGBU4,53,52,20240603;105930,-9,120.4,BUY (Ca.),EXECUTION
FUT,CGBU4,54,,20240603;110000,3,120.5,BUY,EXECUTION
EOS,TRNT,5
EOF,U1
"""
TITLED = """\
Account statement

Working orders
Placed,Side,Qty,Symbol
2024-06-03 09:00,BUY,1,CGBU24

Trade history
Exec Time,Side,Qty,Symbol,Price
2024-06-03 10:15:00,STO,7,LOON21Jun24P30.00,1.05
2024-06-03 10:16:00,BTO,0,LOON21Jun24P30.00,

Positions
Symbol,Held,Mark
LOON,100,31.10

Futures fills
Symbol,Fill Qty,Fill Price,Exec Time,Action
CGB Sep24,3,120.5,2024-06-03 11:00:00,Buy
This statement is for your information only.
"""


@pytest.mark.parametrize("statement", [ACTIVITY, FLEX, TITLED], ids=["activity", "flex", "titled"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_the_executions_in_futures_and_options_are_trades(statement, encoding):
    rows = read(statement.encode(encoding)).rows

    assert [
        (row.security.contract.product, row.lone_side, row.quantity, str(row.price), str(row.time)) for row in rows
    ] == [
        ("equity_option", "sell", 7, "1.05", "2024-06-03T10:15:00-04:00"),
        ("bond_future", "buy", 3, "120.50", "2024-06-03T11:00:00-04:00"),
    ]


def test_what_was_passed_over_is_said_and_what_a_broker_cannot_show_is_not_checked():
    audit = Audit(content=ACTIVITY)

    assert audit.notes[:3] == [
        "Passed over 1 row(s): they are neither futures nor options.",
        "Passed over 1 row(s): they sum up other rows.",
        "Passed over 1 row(s): they are expiries, exercises or movements of cash.",
    ]
    assert {("delay_not_elapsed", "no_entry_times"), ("wash_trade", "no_accounts")} <= audit.gaps
    assert (
        "The section 'Positions', from line 12, was passed over: it isn't one of trades." in Audit(content=TITLED).notes
    )


def test_a_whole_orders_average_price_is_not_held_to_the_tick():
    only_orders = "".join(line for line in ACTIVITY.splitlines(keepends=True) if ",Trade," not in line)
    audit = Audit(content=only_orders.replace("1.0714286", "3.07"))

    assert audit.findings == []
    assert ("off_tick", "average_price", "1") in audit.gaps


def test_a_section_of_trades_whose_header_is_not_understood_is_never_passed_over():
    with pytest.raises(InputError, match="line 18"):
        read(TITLED.replace("Fill Qty", "Lots"))
