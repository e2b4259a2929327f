"""Audits an uploaded trade file with `crossbook audit`, in a process of its own.

A file is a stranger's, and can be costly. A process can be given a bound on its memory and be stopped, it holds up no
order, and it has none of this service's settings.
"""

import asyncio
import os
import re
import resource
import sys
from collections.abc import AsyncIterable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from crossbook.access.problems import Problem
from crossbook.messages.parsing import InputError
from crossbook.order_intake.http.replies import SLOW_CALLER_SECONDS

MAX_FILE_BYTES: Final = 20_000_000
MAX_REPORT_BYTES: Final = 32_000_000
MAX_MEMORY_BYTES: Final = 700_000_000
MAX_AUDIT_SECONDS: Final = 60

_MAX_ERROR_CHARACTERS: Final = 4000
_MAX_OPTION_CHARACTERS: Final = 300
_INHERITED: Final = ("PATH", "PYTHONPATH", "PYTHONHOME", "PYTHONTZPATH", "LD_LIBRARY_PATH")
#: Orders come first, but a busy host must not starve an audit of its time.
_NICENESS: Final = 5
_UNUSABLE_INPUT: Final = 2
_INSTEAD: Final = "Run `crossbook audit` on it instead."


class TradeAudits:
    def __init__(self) -> None:
        self._one_at_a_time = asyncio.Lock()

    async def report(self, content: AsyncIterable[bytes], name: str, options: Sequence[str]) -> bytes:
        """`options` are the command's own. Nothing of the file is kept."""
        if any(len(option) > _MAX_OPTION_CHARACTERS or "\0" in option for option in options):
            raise InputError(f"Expected options of up to {_MAX_OPTION_CHARACTERS} characters, with no null character")
        if self._one_at_a_time.locked():
            raise Problem(429, "Another file is being audited. Try again in a moment.", {"Retry-After": "5"})
        async with self._one_at_a_time:
            with TemporaryDirectory(prefix="crossbook-audit-") as folder:
                file, report = Path(folder, "in", _plain(name)), Path(folder, "report")
                await _receive(content, file)
                await _audit(file, [*options, f"--output={report}"], Path(folder, "errors"))
                return _read(report)


def _plain(name: str) -> str:
    """The report shows the name. It must be neither a path nor an option."""
    return re.sub(r"[^\w .()-]", "_", name)[-60:].lstrip(".- ") or "trades"


async def _receive(content: AsyncIterable[bytes], file: Path) -> None:
    file.parent.mkdir()
    try:
        with file.open("wb") as out:
            async with asyncio.timeout(SLOW_CALLER_SECONDS):
                async for chunk in content:
                    if out.tell() + len(chunk) > MAX_FILE_BYTES:
                        raise Problem(413, f"The file is over {MAX_FILE_BYTES:,} bytes. {_INSTEAD}")
                    out.write(chunk)
    except TimeoutError:
        raise Problem(408, f"The file took over {SLOW_CALLER_SECONDS} seconds to arrive. {_INSTEAD}") from None


async def _audit(file: Path, options: Sequence[str], errors: Path) -> None:
    environment = {name: os.environ[name] for name in _INHERITED if name in os.environ} | {"PYTHONUTF8": "1"}
    # -P keeps the file's folder off the module path, so a file can't pass for a module.
    command = [sys.executable, "-P", "-m", "crossbook.cli", "audit", *options, file.name]
    with errors.open("w+", encoding="utf-8", errors="replace") as said:
        process = await asyncio.create_subprocess_exec(
            *command, cwd=file.parent, env=environment, stdin=asyncio.subprocess.DEVNULL, stdout=said, stderr=said
        )
        try:
            _confine(process.pid)
            status = await asyncio.wait_for(process.wait(), MAX_AUDIT_SECONDS)
        except TimeoutError:
            raise InputError(f"The audit took over {MAX_AUDIT_SECONDS} seconds. {_INSTEAD}") from None
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
        said.seek(0)
        text = said.read()
    if status not in (0, 1, _UNUSABLE_INPUT) or re.search(r"^Traceback \(", text, re.MULTILINE):
        raise InputError(f"The audit stopped short. It may use {MAX_MEMORY_BYTES:,} bytes of memory here. {_INSTEAD}")
    if status == _UNUSABLE_INPUT:
        raise InputError(text[-_MAX_ERROR_CHARACTERS:].strip())


def _confine(pid: int) -> None:
    with suppress(ProcessLookupError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)
        if sys.platform == "linux":
            resource.prlimit(pid, resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (MAX_REPORT_BYTES, MAX_REPORT_BYTES))


def _read(report: Path) -> bytes:
    if not report.exists() or report.stat().st_size >= MAX_REPORT_BYTES:
        raise InputError(f"The audit gave no report within {MAX_REPORT_BYTES:,} bytes. {_INSTEAD}")
    return report.read_bytes()
