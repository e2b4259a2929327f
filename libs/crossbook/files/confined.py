"""Runs a reader in a process of its own, with limits on its time and memory that the operating system keeps.

A workbook has too many ways of being costly to count them all, and a thread can be neither stopped nor measured.
"""

import os
import pickle
import resource
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from math import ceil
from typing import Final, NamedTuple, TypeVar

from crossbook.messages.parsing import InputError

T = TypeVar("T")

#: What reading may take for each MiB of a file, or part of one. A request's body is at most 1 MiB.
MAX_CPU_SECONDS_PER_MIB: Final = 20
MAX_MEMORY_BYTES_PER_MIB: Final = 200_000_000

_OUT_OF_MEMORY: Final = 3
_IS_CONFINED: Final = "_CROSSBOOK_CONFINED"


class Limits(NamedTuple):
    cpu_seconds: int
    memory_bytes: int


def read_confined(read: Callable[[bytes, str], T], content: bytes, name: str) -> T:
    """What `read(content, name)` returns, or the InputError that it raises."""
    if _IS_CONFINED in os.environ:
        return read(content, name)
    mib = max(1, ceil(len(content) / 2**20))
    limits = Limits(mib * MAX_CPU_SECONDS_PER_MIB, mib * MAX_MEMORY_BYTES_PER_MIB)
    task = pickle.dumps((read, content, name, *limits))
    child = subprocess.run([sys.executable, "-P", "-m", __name__], input=task, capture_output=True)
    if child.returncode == -signal.SIGXCPU:
        limit = f"{limits.cpu_seconds} CPU-seconds"
    elif child.returncode in (_OUT_OF_MEMORY, -signal.SIGABRT):  # Rust aborts when it can't allocate.
        limit = f"{limits.memory_bytes // 1_000_000:,} MB of memory"
    elif child.returncode:
        raise RuntimeError(f"the reader ended with {child.returncode}: {child.stderr.decode(errors='replace')}")
    else:
        outcome: T | InputError = pickle.loads(child.stdout)
        if isinstance(outcome, InputError):
            raise outcome
        return outcome
    raise InputError(f"{name}: reading a file of this size may take {limit}, and it takes more. Save it as plain CSV")


def _confine(limits: Limits) -> None:
    import psutil

    os.environ[_IS_CONFINED] = "1"
    # What the libraries reserved as they loaded is not the file's doing.
    address_space = psutil.Process().memory_info().vms + limits.memory_bytes
    for kind, most in (
        (resource.RLIMIT_CORE, 0),
        (resource.RLIMIT_CPU, limits.cpu_seconds),
        (resource.RLIMIT_AS, address_space),
    ):
        # It fails where the limit is already lower.
        with suppress(ValueError):
            resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


def _run_task() -> None:
    read, content, name, *limits = pickle.load(sys.stdin.buffer)
    _confine(Limits(*limits))
    try:
        outcome = pickle.dumps(read(content, name))
    except InputError as error:
        outcome = pickle.dumps(error)
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    sys.stdout.buffer.write(outcome)


if __name__ == "__main__":
    _run_task()
