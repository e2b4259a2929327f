"""A batch is read in one step, and must mean just what its commands mean one by one."""

from itertools import product

import pytest

from crossbook.messages.parsing import InputError, parse_batch, parse_command, parse_json

ORDER = {"type": '"place_order"', "symbol": '"A"', "side": '"buy"', "quantity": "5", "price": '"1.10"'}
ODD_VALUES = [
    *("1", "1.1", "1.10000", "1.00001", "1e2", "5.0", "-0.0", "1e400", "1e99999999999999999999", "9" * 30),
    *('"1.1"', '" 1"', '""', '"5"', r'"a\n"', r'"\ud800"', '"cancel_order"', "true", "null", "[]", "{}", "NaN"),
]
NAMES = [*ORDER, "id", "by", "display_quantity", "client_consent", "prearranged", "unknown"]


def one_by_one(batch):
    return [parse_command(parse_json(batch)[0], "[0]")]


def outcome(read, batch):
    try:
        return read(batch)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("name", NAMES)
def test_a_batch_gives_the_same_command_or_the_same_error(name):
    for value, step in product(ODD_VALUES, (1, -1)):
        fields = [f'"{key}": {each}' for key, each in (ORDER | {name: value}).items()]
        batch = f"[{{{', '.join(fields[::step])}}}]".encode()

        assert outcome(parse_batch, batch) == outcome(one_by_one, batch)
