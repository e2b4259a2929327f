"""Whether the disk under the data folder is full, and what to say about it."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from crossbook.messages.parsing import InputError

#: Postgres adds to its write-ahead log 16 MiB at a time, and stops if it can't.
MIN_FREE_BYTES: Final = 20_000_000
_MIN_FREE_FILES: Final = 10
_OUT_OF_ROOM: Final = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT))


class DiskFull(InputError):
    def __init__(self, folder: Path) -> None:
        super().__init__(f"The disk that holds {folder} is full. Make room on it (100 MB is enough), and try again.")


def is_full(folder: Path, margin: int = 1) -> bool:
    """It counts only what an ordinary user may take, since Postgres is one."""
    try:
        disk = os.statvfs(folder)
    except OSError:
        return False
    # A filesystem that has no such limit gives its total as 0.
    return (disk.f_blocks > 0 and disk.f_bavail * disk.f_frsize < margin * MIN_FREE_BYTES) or (
        disk.f_files > 0 and disk.f_favail < margin * _MIN_FREE_FILES
    )


@contextmanager
def naming_a_full_disk(folder: Path) -> Iterator[None]:
    """Whichever step of a start finds no room, the user gets the same sentence."""
    try:
        yield
    except (InputError, OSError) as error:
        if any(words in str(error) for words in _OUT_OF_ROOM):
            raise DiskFull(folder) from None
        raise


class DiskWatch:
    """Says once that the disk is full, and once that it has room again."""

    def __init__(self, folder: Path, say: Callable[[str], None]) -> None:
        self._folder, self._say = folder, say
        self._said_full = False

    def check(self) -> None:
        if not self._said_full and is_full(self._folder):
            self._said_full = True
            self._say(
                f"The disk that holds {self._folder} is full. Commands that can't be stored get 503, and nothing that "
                "was answered is lost. Make room on it, and trading resumes by itself."
            )
        # Postgres takes and frees room as it tries to recover, which is not news.
        elif self._said_full and not is_full(self._folder, margin=2):
            self._said_full = False
            self._say(f"The disk that holds {self._folder} has room again.")
