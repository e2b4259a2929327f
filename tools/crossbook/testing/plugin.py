"""pytest loads this in every project where Crossbook is installed, so it imports the venue only when asked for one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from crossbook.testing.live import LiveVenue
    from crossbook.testing.venue import Venue


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "crossbook(start, rulebook, empty): how a Crossbook fixture starts")


@pytest.fixture
def crossbook_venue(request: pytest.FixtureRequest) -> "Venue":
    """A venue in memory, with the demo participants and instruments, whose clock moves only when told."""
    from crossbook.testing.venue import Venue

    marker = request.node.get_closest_marker("crossbook")
    return Venue(*marker.args, **marker.kwargs) if marker else Venue()


@pytest.fixture
def crossbook_live_venue(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator["LiveVenue"]:
    """A whole venue of the test's own, on loopback, with every protocol. It takes some seconds to start."""
    from crossbook.testing.live import LiveVenue

    marker, folder = request.node.get_closest_marker("crossbook"), tmp_path_factory.mktemp("crossbook") / "data"
    with LiveVenue(folder, *marker.args, **marker.kwargs) if marker else LiveVenue(folder) as venue:
        yield venue
