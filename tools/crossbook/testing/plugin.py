"""pytest loads this in every project where Crossbook is installed, so it imports the venue only when asked for one."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from crossbook.testing.venue import Venue


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "crossbook(start, rulebook, empty): how the crossbook_venue fixture starts")


@pytest.fixture
def crossbook_venue(request: pytest.FixtureRequest) -> "Venue":
    """A venue in memory, with the demo participants and instruments, whose clock moves only when told."""
    from crossbook.testing.venue import Venue

    marker = request.node.get_closest_marker("crossbook")
    return Venue(*marker.args, **marker.kwargs) if marker else Venue()
