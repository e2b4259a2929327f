"""Opening and dropping the connections that while-connected orders and quotes name."""

from crossbook.matching.shard import Shard, Steps
from crossbook.messages.commands import CloseConnection, OpenConnection
from crossbook.messages.events import ConnectionDropped, ConnectionOpened, ConnectionRenewed
from crossbook.messages.events.work import Disconnecting
from crossbook.messages.limits import MAX_CONNECTIONS
from crossbook.messages.refusal import Refusal


def open_connection(shard: Shard, command: OpenConnection) -> None:
    own = shard.state.connections.get(shard.participant(command.by).code, {})
    if command.connection in own:
        shard.emit(ConnectionRenewed(command.by, command.connection, command.seconds))
    elif len(own) < MAX_CONNECTIONS:
        shard.emit(ConnectionOpened(command.by, command.connection, command.seconds))
    else:
        raise Refusal("limit_exceeded", f"A participant may have {MAX_CONNECTIONS} open connections. Close one.")


def close_connection(shard: Shard, command: CloseConnection) -> Disconnecting:
    shard.check_connection(shard.participant(command.by).code, command.connection)
    shard.emit(ConnectionDropped(command.by, command.connection, "closed"))
    return Disconnecting(command.by, command.connection)


def time_is_up(shard: Shard, participant: str, name: str) -> Disconnecting:
    lost = shard.state.connections[participant][name].lost
    shard.emit(ConnectionDropped(participant, name, "restart" if lost else "timed_out"))
    return Disconnecting(participant, name)


def disconnecting(shard: Shard, work: Disconnecting) -> Steps:
    orders = [order for order in shard.market.orders[work.participant].values() if order.connection == work.connection]
    for order in sorted(orders, key=lambda order: order.arrival):
        shard.matcher.cancel(order, "disconnected")
        yield
