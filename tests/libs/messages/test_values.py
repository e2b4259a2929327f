from hypothesis import given
from hypothesis import strategies as st

from crossbook.messages.codec import time_text
from crossbook.messages.values import MAX_PRICE, PRICE_UNITS, SECOND_US, Price, Time


@given(st.integers(10**8, 7 * 10**9), st.sampled_from([0, 1, 400_000, 999_999]))
def test_a_time_is_written_the_same_either_way_and_reads_back(second, microsecond):
    time = Time(second * SECOND_US + microsecond)
    assert time_text(time) == str(time)
    assert Time.parse(time_text(time)) == time


@given(st.integers(-MAX_PRICE * PRICE_UNITS, MAX_PRICE * PRICE_UNITS))
def test_a_price_reads_back(units):
    assert Price.parse(str(Price(units))) == units
