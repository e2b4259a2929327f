"""The query tables, which reporting writes and order-intake reads.

They hold nothing that the log doesn't, so they have no migrations: reporting builds them anew if they are missing,
or were laid out by another version.
"""

from typing import Final, Literal

from sqlalchemy import BigInteger, Column, DateTime, Index, MetaData, Numeric, Table, Text
from sqlalchemy.dialects.postgresql import JSON

SCHEMA: Final = "reports"
#: Change this whenever a table, or what goes in one, changes.
LAYOUT: Final = 2

Kind = Literal[
    "alert",
    "call",
    "cross",
    "firm_order",
    "instrument",
    "participant",
    "quota",
    "quota_used",
    "request",
    "rulebook",
    "session",
    "stock_instruction",
]

metadata = MetaData(schema=SCHEMA)
_Name = Text(collation="C")

positions = Table(
    "positions",
    metadata,
    Column("stream", _Name, primary_key=True),
    Column("seq", BigInteger, nullable=False),
    Column("layout", BigInteger, nullable=False),
)

# In each table below, `position` orders the rows by time, and is the same after a rebuild.
orders = Table(
    "orders",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("at", DateTime(timezone=True), nullable=False),
    Column("participant", _Name, nullable=False),
    Column("id", _Name, nullable=False),
    Column("symbol", _Name, nullable=False),
    Column("side", Text, nullable=False),
    Column("account", Text, nullable=False),
    Column("time_in_force", Text, nullable=False),
    Column("display_quantity", BigInteger),
    Column("price", Numeric(24, 4)),
    Column("quantity", BigInteger, nullable=False),
    Column("filled", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
    Column("stop_price", Numeric(24, 4)),
    Column("terms", JSON),
    Index("orders_by_participant", "participant", "position"),
    Index("orders_by_id", "id"),
)

trades = Table(
    "trades",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("at", DateTime(timezone=True), nullable=False),
    Column("trade", _Name, nullable=False, unique=True),
    Column("symbol", _Name, nullable=False),
    Column("buyer", _Name, nullable=False),
    Column("seller", _Name, nullable=False),
    Column("event", JSON, nullable=False),
    Column("status", Text, nullable=False, server_default="standing"),
    Column("final_price", Text),
    Index("trades_by_symbol", "symbol", "position"),
)

#: Each participant's position in each listed outright. The price is in ten-thousandths.
holdings = Table(
    "holdings",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("participant", _Name, nullable=False),
    Column("symbol", _Name, nullable=False),
    Column("quantity", BigInteger, nullable=False),
    Column("average_price", BigInteger, nullable=False),
    Index("holdings_by_participant", "participant", "position"),
    Index("holdings_by_symbol", "symbol"),
)

#: `revision` tells the live feed which books have changed: it is how many entries the log had then.
books = Table(
    "books",
    metadata,
    Column("symbol", _Name, primary_key=True),
    Column("stream", _Name, nullable=False),
    Column("depth", JSON, nullable=False),
    Column("volume", BigInteger, nullable=False),
    Column("last_price", Text),
    Column("revision", BigInteger, nullable=False),
)

#: Everything that is too rare to need a table of its own. A name can be used again on a later day.
records = Table(
    "records",
    metadata,
    Column("kind", _Name, primary_key=True),
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("name", _Name, nullable=False),
    Column("stream", _Name, nullable=False),
    Column("seq", BigInteger, nullable=False),
    Column("document", JSON, nullable=False),
    Index("records_by_name", "kind", "name", "position"),
)
