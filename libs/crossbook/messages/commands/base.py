"""What every command has."""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct

from crossbook.messages.instruments import Leg
from crossbook.messages.values import MAX_QUANTITY, Name, Text
from crossbook.messages.wire import wire_name

Legs = Annotated[tuple[Leg, ...], Meta(max_length=64)]
Limit = Annotated[int, Meta(ge=0, le=MAX_QUANTITY)]


class Command(Struct, tag=wire_name, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """`by` and `id` may be left out of a request; they are filled in before matching sees it.

    A `memo` is the sender's own note. The log keeps it, and the venue doesn't read it.
    """

    supervisor_only: ClassVar[bool] = False

    by: Name = ""
    id: Name = ""
    memo: Text | None = None


class SupervisorCommand(Command):
    supervisor_only: ClassVar[bool] = True
