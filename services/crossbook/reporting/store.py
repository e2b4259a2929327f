"""Writes changes to the query tables, one statement for each table."""

from collections.abc import Sequence

import msgspec
from sqlalchemy import make_url
from sqlalchemy.schema import CreateIndex, CreateTable, ExecutableDDLElement

from crossbook import query_tables
from crossbook.log.bulk import AT, Bulk
from crossbook.log.database import Database, Session
from crossbook.log.ports import Positions
from crossbook.reporting.changes import Changes, Edit, RecordRow

_NEW_ORDERS = Bulk(
    f"""INSERT INTO reports.orders SELECT position, {AT}, participant, id, symbol, side, account, time_in_force,
            display_quantity, price * 0.0001, quantity, filled, status, stop_price * 0.0001, terms::json
        FROM {{new}}""",
    position="bigint",
    at_us="bigint",
    participant="text",
    id="text",
    symbol="text",
    side="text",
    account="text",
    time_in_force="text",
    display_quantity="bigint",
    price="bigint",
    quantity="bigint",
    filled="bigint",
    status="text",
    stop_price="bigint",
    terms="text",
)
_CHANGED_ORDERS = Bulk(
    """UPDATE reports.orders SET (display_quantity, price, quantity, filled, status, stop_price)
           = (new.display_quantity, new.price * 0.0001, new.quantity, new.filled, new.status, new.stop_price * 0.0001)
       FROM {new} WHERE orders.position = new.position""",
    position="bigint",
    display_quantity="bigint",
    price="bigint",
    quantity="bigint",
    filled="bigint",
    status="text",
    stop_price="bigint",
)
_TRADES = Bulk(
    f"INSERT INTO reports.trades SELECT position, {AT}, trade, symbol, buyer, seller, event FROM {{new}}",
    position="bigint",
    at_us="bigint",
    trade="text",
    symbol="text",
    buyer="text",
    seller="text",
    event="json",
)
_BOOKS = Bulk(
    """INSERT INTO reports.books SELECT symbol, stream, depth, volume, last_price, $1 FROM {new}
       ON CONFLICT (symbol) DO UPDATE SET (depth, volume, last_price, revision)
           = (excluded.depth, excluded.volume, excluded.last_price, excluded.revision)
       WHERE (books.depth::text, books.volume, books.last_price)
           IS DISTINCT FROM (excluded.depth::text, excluded.volume, excluded.last_price)""",
    1,
    symbol="text",
    stream="text",
    depth="json",
    volume="bigint",
    last_price="text",
)
_HOLDINGS = Bulk(
    """INSERT INTO reports.holdings SELECT position, participant, symbol, quantity, average_price FROM {new}
       ON CONFLICT (position) DO UPDATE SET (quantity, average_price) = (excluded.quantity, excluded.average_price)
       WHERE (holdings.quantity, holdings.average_price) <> (excluded.quantity, excluded.average_price)""",
    position="bigint",
    participant="text",
    symbol="text",
    quantity="bigint",
    average_price="bigint",
)
_RECORDS = Bulk(
    """INSERT INTO reports.records SELECT kind, position, name, stream, seq, encoded FROM {new}
       ON CONFLICT (kind, position) DO UPDATE SET document = excluded.document""",
    kind="text",
    position="bigint",
    name="text",
    stream="text",
    seq="bigint",
    encoded="json",
)
_LATEST_RECORDS = """
    SELECT DISTINCT ON (kind, name) kind, position, name, stream, seq, document FROM reports.records
    JOIN unnest($1::text[], $2::text[]) AS wanted (kind, name) USING (kind, name) ORDER BY kind, name, position DESC"""
_CANCEL_TRADES = "UPDATE reports.trades SET status = 'cancelled' WHERE trade = ANY($1)"
_PRICE_TRADES = """
    UPDATE reports.trades SET final_price = new.price
    FROM unnest($1::text[], $2::text[]) AS new (id, price) WHERE trade = new.id"""
_DELIST = """
    WITH closed AS (DELETE FROM reports.holdings WHERE symbol = ANY($1))
    DELETE FROM reports.books WHERE symbol = ANY($1)"""
_POSITIONS = f"""
    INSERT INTO reports.positions SELECT *, {query_tables.LAYOUT} FROM unnest($1::text[], $2::bigint[])
    ON CONFLICT (stream) DO UPDATE SET seq = excluded.seq"""
# A crash may lose a commit, but not part of one, and the log can make it again. Every row is found by its key, and a
# plan that was made while its table was small would go on reading all of it.
_FOR_THIS_TRANSACTION = """
    SELECT set_config(name, 'off', true)
    FROM unnest('{synchronous_commit, enable_seqscan, enable_hashjoin, enable_mergejoin}'::text[]) name"""
_TABLES = "SELECT tablename, format('%I.%I', schemaname, tablename) FROM pg_tables WHERE schemaname = $1"


async def stored_positions(session: Session | Database) -> Positions | None:
    """How far the tables have got in each stream, or None if they must be built anew."""
    present = await session.rows(_TABLES, query_tables.SCHEMA)
    if {table.name for table in query_tables.metadata.tables.values()} - {name for name, _ in present}:
        return None
    rows = await session.rows("SELECT stream, seq FROM reports.positions WHERE layout = $1", query_tables.LAYOUT)
    return dict(rows) or None


async def drop_tables(session: Session | Database) -> None:
    """Their schema stays, since the services' role may not create one."""
    if present := await session.rows(_TABLES, query_tables.SCHEMA):
        await session.rows(f"DROP TABLE IF EXISTS {', '.join(quoted for _, quoted in present)} CASCADE")


async def create_tables(session: Session, streams: Sequence[str]) -> None:
    await drop_tables(session)
    if not await session.rows("SELECT FROM pg_namespace WHERE nspname = $1", query_tables.SCHEMA):
        await session.rows(f"CREATE SCHEMA {query_tables.SCHEMA}")
    dialect = make_url("postgresql+asyncpg://").get_dialect()()
    for table in query_tables.metadata.tables.values():
        statements: list[ExecutableDDLElement] = [CreateTable(table), *map(CreateIndex, table.indexes)]
        for statement in statements:
            await session.rows(str(statement.compile(dialect=dialect)))
    await write(session, Changes(), dict.fromkeys(streams, 0))


async def write(session: Session, changes: Changes, positions: Positions) -> None:
    """The caller's transaction makes the rows and the positions one commit."""
    await session.rows(_FOR_THIS_TRANSACTION)
    await _NEW_ORDERS.write(session, list(changes.new_orders.values()))
    await _CHANGED_ORDERS.write(session, changes.older_orders())
    await _TRADES.write(session, changes.trades)
    if changes.cancelled_trades:
        await session.rows(_CANCEL_TRADES, changes.cancelled_trades)
    if priced := changes.final_prices:
        await session.rows(_PRICE_TRADES, list(priced), list(priced.values()))
    if changes.delisted:
        await session.rows(_DELIST, changes.delisted)
    await _BOOKS.write(session, changes.books, sum(positions.values()))
    await _HOLDINGS.write(session, changes.holdings)
    if changes.records:
        await _RECORDS.write(session, await _edited(session, changes.records))
    await session.rows(_POSITIONS, list(positions), list(positions.values()))


async def _edited(session: Session, steps: list[RecordRow | Edit]) -> list[RecordRow]:
    edits = [step for step in steps if isinstance(step, Edit)]
    stored = await session.rows(_LATEST_RECORDS, [edit.kind for edit in edits], [edit.name for edit in edits])
    rows = [
        RecordRow(kind, position, name, stream, seq, msgspec.json.decode(document))
        for kind, position, name, stream, seq, document in stored
    ]
    latest = {(row.kind, row.name): row for row in rows}
    for step in steps:
        if isinstance(step, Edit):
            step.change(latest[step.kind, step.name].document)
        else:
            rows.append(step)
            latest[step.kind, step.name] = step
    return rows
