"""The connections that while-connected orders and quotes name."""

from crossbook.messages.commands.base import Command
from crossbook.messages.values import Duration, Name


class OpenConnection(Command):
    """Open a connection for orders and quotes to name. With `seconds`, it drops unless this is sent again in time."""

    connection: Name
    seconds: Duration | None = None


class CloseConnection(Command):
    """Drop a connection, which cancels the orders and quotes that name it."""

    connection: Name
