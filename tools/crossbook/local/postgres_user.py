"""Who runs the embedded Postgres, which refuses to run as root.

Under root it runs as `nobody`, with no capabilities. `nobody` can't pass through a private folder such as /root, and
no folder is opened up for it. It inherits a descriptor of its own files instead, and reaches them through that alone.
"""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from crossbook.messages.parsing import InputError

_DESCRIPTORS: Final = Path("/proc/self/fd")
#: The rest of root's environment may hold secrets, and any process of `nobody`'s can read Postgres's.
_INHERITED_VARIABLES: Final = ("PATH", "TZ", "LD_LIBRARY_PATH")
_ADVICE: Final = "Run Crossbook as an ordinary user, or set CROSSBOOK_DATABASE_URL to a Postgres of your own."


class CurrentUser:
    """Anyone but root runs Postgres as themselves, and nothing needs doing."""

    def process_options(self, *shared: Path) -> dict[str, Any]:
        """For `subprocess`, to start a program that can use the paths that `sharing` gave."""
        return {"cwd": "/"}

    @contextmanager
    def sharing(self, path: Path) -> Iterator[Path]:
        """Gives the user the file or folder, and yields a path by which the user can reach it."""
        yield path

    def take_back(self, path: Path) -> None:
        """Undoes `sharing`, so that the folder can be deleted."""

    @contextmanager
    def acting(self) -> Iterator[None]:
        """This process has the user's rights meanwhile, to see and signal its processes and to read its files."""
        yield


class Nobody(CurrentUser):
    """It takes only CAP_CHOWN, CAP_SETUID and CAP_SETGID, which containers have unless they are dropped."""

    def __init__(self) -> None:
        try:
            account = pwd.getpwnam("nobody")
        except KeyError:
            raise InputError(f"Postgres refuses to run as root, and there is no user `nobody`. {_ADVICE}") from None
        self._uid, self._gid = account.pw_uid, account.pw_gid
        with _needing("CAP_SETUID and CAP_SETGID"), self.acting():
            pass

    def process_options(self, *shared: Path) -> dict[str, Any]:
        return {
            "cwd": "/",
            "user": self._uid,
            "group": self._gid,
            "extra_groups": [],
            "env": {name: os.environ[name] for name in _INHERITED_VARIABLES if name in os.environ},
            "pass_fds": [int(path.name) for path in shared if path.parent == _DESCRIPTORS],
        }

    @contextmanager
    def sharing(self, path: Path) -> Iterator[Path]:
        if path.stat().st_uid != self._uid:
            self.take_back(path)
            with _needing("CAP_CHOWN"):
                # The folder itself goes last, so that an interrupted change is taken up again.
                for each in (*reversed(list(path.rglob("*"))), path.resolve()):
                    os.lchown(each, self._uid, self._gid)
        if not _DESCRIPTORS.exists():
            yield path
            return
        descriptor = os.open(path, os.O_PATH)
        try:
            yield _DESCRIPTORS / str(descriptor)
        finally:
            os.close(descriptor)

    def take_back(self, path: Path) -> None:
        """From the top down, since a root without CAP_DAC_OVERRIDE can list only its own folders."""
        with _needing("CAP_CHOWN"):
            os.chown(path, 0, -1)
            for parent, folders, _ in os.walk(path):
                for name in folders:
                    os.lchown(Path(parent, name), 0, -1)

    @contextmanager
    def acting(self) -> Iterator[None]:
        """Root alone won't do: in a container it lacks CAP_SYS_PTRACE, and can't see where others' processes work."""
        group = os.getegid()
        os.setegid(self._gid)
        try:
            os.seteuid(self._uid)
            yield
        finally:
            os.seteuid(0)
            os.setegid(group)


def postgres_user() -> CurrentUser:
    return Nobody() if os.geteuid() == 0 else CurrentUser()


@contextmanager
def _needing(capabilities: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Postgres refuses to run as root, and running it as `nobody` takes {capabilities} ({error.strerror}). "
            + _ADVICE
        ) from None
