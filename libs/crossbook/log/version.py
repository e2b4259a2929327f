"""What a writer says about itself when it takes over a stream."""

from typing import Final

from crossbook.messages.codec import to_plain
from crossbook.messages.inputs import Start
from crossbook.rulebook.model import Rulebook

#: The layout of an entry and of its events. A change needs a reader for every older format.
FORMAT: Final = 1

#: Names how this code decides. Change it whenever some input could give other events than before, wording
#: included: `replay --verify` decides again only the entries that were written under the same name.
VERSION: Final = "0.2.0"

#: Every `VERSION` that has been released, oldest first, and this one. `replay --verify` accepts no other.
VERSIONS: Final = ("0.1.0", VERSION)

#: The layout of the machines' states. A snapshot in another is ignored.
SNAPSHOT_LAYOUT: Final = 3


def start_input(rulebook: Rulebook | None, outage_us: int = 0) -> Start:
    if rulebook is None:
        return Start(VERSION)
    return Start(VERSION, tuple(map(to_plain, rulebook.editions)), rulebook.pinned, outage_us)
