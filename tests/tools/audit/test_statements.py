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


#: The layouts of brokers' exports, with made-up rows. Each has the same purchase and sale among its other rows.
EXPORTS = {
    "orders that were never filled, and columns twice": """\
orderId,Order ID,B/S,Contract,Product,filledQty,Fill Time,Status,Timestamp,Quantity,Type,Filled Qty
1,1, Buy,MAPL 240419C50.00,MAPL,3,03/15/2024 10:00:03, Filled,03/14/2024 09:31:00,9, Limit,3
2,2, Buy,MAPL 240419C50.00,MAPL,,, Canceled,03/14/2024 09:32:00,9, Stop,
3,3, Sell,MAPL 240419P45.00,MAPL,4,03/15/2024 10:00:03, Filled,03/14/2024 09:33:00,4, Limit,4
""",
    "a spread whose second leg has no time": """\
Account Trade History
,Exec Time,Spread,Side,Qty,Symbol,Exp,Strike,Type,Price
,3/15/24 10:00:03,COMBO,BUY,+3,MAPL,19 APR 24,50,CALL,2.17
,,,SELL,-4,MAPL,19 APR 24,45,PUT,1.10
,3/15/24 10:30:00,STOCK,BUY,+100,MAPL,,,STOCK,49.37
""",
    "sentences for sides, among movements of cash": """\
Run Date,Action,Symbol,Quantity,Price
3/15/2024, YOU BOUGHT OPENING TRANSACTION,-MAPL240419C50,3,2.15
3/18/2024 as of 3/15/2024, YOU SOLD EX-DIV DATE 03/20/24,-MAPL240419P45,-4,1.10
3/18/2024,Reinvest Shares,LOON,0.234,32.10
3/18/2024,Wire Funds Received,,,
""",
    "the contract in its description": """\
Transaction Date,Action,Symbol,Description,Quantity,Price,Activity Type
2024-03-15 12:00:00 AM,Buy,8XYZ123,CALL MAPL 04/19/24 50 MAPLE CORP WE ACTED AS AGENT,3,2.15,Trades
2024-03-15 12:00:00 AM,Sell,,PUT MAPL 04/19/24 45 MAPLE CORP,-4,1.10,Trades
2024-03-18 12:00:00 AM,TF6,,BOOK VALUE,0,0,Transfers
""",
    "in French": """\
Date de transaction;Type de transaction;Classe d'actif;Symbole;Quantité;Prix
2024-03-15;ACHAT;Options;MAPL 240419C50.00;3;2,15
2024-03-15;VENTE;Options;MAPL 240419P45.00;-4;1,10
-;DIVIDENDE;Actions;LOON;9;-
-;FRAIS;-;-;0;-
""",
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_a_brokers_export_gives_its_trades_and_nothing_else(layout):
    rows, audit = read(EXPORTS[layout]).rows, Audit(content=EXPORTS[layout])

    assert [(str(row.time.to_date()), row.lone_side, row.quantity, row.security.right) for row in rows] == [
        ("2024-03-15", "buy", 3, "call"),
        ("2024-03-15", "sell", 4, "put"),
    ]
    assert {(row.security.contract.underlying, str(row.security.expiry)) for row in rows} == {("MAPL", "2024-04-19")}
    assert audit.findings == []
    assert any(note.startswith("Passed over") for note in audit.notes)
