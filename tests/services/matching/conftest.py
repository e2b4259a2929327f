import pytest

from tests.support.day import list_futures, start_pre_opening


@pytest.fixture
def day(venue):
    """In continuous trading, with two futures."""
    return list_futures(venue)


@pytest.fixture
def morning(day):
    """In pre-opening."""
    start_pre_opening(day)
    return day
