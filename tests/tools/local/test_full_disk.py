"""A venue whose disk fills. The disk is a small tmpfs, so these tests need the right to mount one."""

import errno
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from itertools import count

import psutil
import pytest

from tests.support.live import crossbook, eventually
from tests.support.processes import embedded_venue, logged
from tests.support.story import CALL, buy, trade


@pytest.fixture
def disk(tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=200m,nr_inodes=5000", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user can't mount a tmpfs")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk, but_bytes=0):
    with (disk / "ballast").open("ab", buffering=0) as ballast:
        try:
            while ballast.write(bytes(1 << 20)):
                pass
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
        ballast.truncate(ballast.tell() - but_bytes)


@contextmanager
def full(disk, but_bytes=0):
    fill(disk, but_bytes)
    yield
    (disk / "ballast").unlink()


class Bidder:
    """Sends bids that rest, and remembers which were answered."""

    def __init__(self, venue):
        self._venue, self._numbers, self.answered = venue, count(), set()

    def bid(self):
        bids = [{"type": "place_order", "id": f"b{next(self._numbers)}", **buy(1, CALL, "0.50")} for _ in range(20)]
        response = self._venue.call("POST", "/v1/commands", "01", json=bids)
        assert response.status_code in (200, 503), response.text
        if response.status_code == 200:
            assert {answer["status"] for answer in response.json()} == {"accepted"}
            self.answered |= {bid["id"] for bid in bids}
        return response.status_code

    def assert_trading_resumes_with_nothing_lost(self):
        venue = self._venue
        eventually(lambda: self.bid() == 200)
        venue.wait_until_ready()
        assert venue.send("01", "place_order", **buy(1, CALL, "1.20"))[1] == trade(1, "1.20")
        assert self.answered <= {order["order"] for order in venue.all("/v1/orders", "01")}
        assert venue.cli("replay", "--verify").returncode == 0


def said(venue):
    """What `up` has printed since its welcome."""
    return venue.output.rpartition("\n\n")[2].splitlines()


def test_a_full_disk_is_reported_once_and_refuses_callers_until_there_is_room(disk, tmp_path):
    with embedded_venue(link_to(disk, tmp_path)) as venue:
        bidder, pids = Bidder(venue), venue.described["pids"]
        assert bidder.bid() == 200

        with full(disk):
            eventually(lambda: bidder.bid() == 503)
            # A new segment of its write-ahead log is what Postgres can't do without.
            postgres = psutil.Process(pids.pop("postgres"))
            with pytest.raises(Exception, match=r"No space left|closed in the middle"):
                venue.sql("SELECT pg_switch_wal(); SELECT pg_logical_emit_message(true, '', repeat('x', 50000000))")
            eventually(lambda: not postgres.is_running())
            assert {bidder.bid() for _ in range(5)} == {503}

        bidder.assert_trading_resumes_with_nothing_lost()
        assert [line.partition(". ")[0] for line in said(venue) if "starting it again" not in line] == [
            f"The disk that holds {disk}/data/postgres is full",
            f"The disk that holds {disk}/data/postgres has room again.",
        ]
        assert len(said(venue)) <= 3
        assert pids.items() < venue.described["pids"].items()
        assert psutil.pid_exists(venue.described["pids"]["postgres"])
        assert logged(venue, "matching")[-1]["service"] == "matching"


def link_to(disk, tmp_path):
    """The data is on the small disk, and the file that takes `up`'s output isn't."""
    (disk / "data").mkdir()
    (link := tmp_path / "data").symlink_to(disk / "data")
    return link


def test_processes_that_die_on_a_full_disk_come_back_even_if_up_cannot_write_its_own_output(disk):
    with embedded_venue(disk / "data") as venue:
        bidder, pids = Bidder(venue), venue.described["pids"]
        assert bidder.bid() == 200
        output = disk / "data.out"
        os.truncate(output, 0)

        with full(disk):
            killed = [psutil.Process(pids[name]) for name in ("kafka", "matching", "postgres")]
            for process in killed:
                process.send_signal(signal.SIGKILL)
            eventually(lambda: not any(process.is_running() for process in killed))
            eventually(lambda: fill(disk) or bidder.bid() == 503)

        bidder.assert_trading_resumes_with_nothing_lost()
        assert venue.stop() == 0


def assert_refused_for_room(result, folder):
    lines = [line for line in result.stderr.splitlines() if "It uses a copy" not in line]
    sentence = f"The disk that holds {folder} is full. Make room on it (100 MB is enough), and try again."
    assert (result.returncode, lines) == (2, [sentence])


def test_starting_on_a_full_disk_gets_one_sentence_and_spoils_nothing(disk):
    folder = disk / "data"
    for free_bytes in (0, 25_000_000):
        with full(disk, free_bytes):
            assert_refused_for_room(crossbook("up", "--data", folder, "--port", "0"), folder)
    with embedded_venue(folder) as venue:
        book = venue.book(CALL)

    with full(disk):
        assert_refused_for_room(venue.cli("up", "--port", "0"), folder)
        assert_refused_for_room(venue.cli("replay", "--verify"), folder)
    with full(disk, 5_000_000):
        assert_refused_for_room(venue.cli("up", "--port", "0"), folder)

    with embedded_venue(folder) as venue:
        assert venue.book(CALL) == book


def test_a_disk_that_can_hold_no_more_files_is_full_too(disk):
    with pytest.raises(OSError, match="No space left"):
        [(disk / str(number)).touch() for number in range(5000)]

    assert_refused_for_room(crossbook("up", "--data", disk / "data", "--port", "0"), disk / "data")
