"""A venue whose clock was started at another time. Its folder remembers by how much."""

from datetime import datetime

import msgspec
from msgspec import Struct

from crossbook.local.folder import Folder, write_private
from crossbook.messages.parsing import InputError, parse
from crossbook.messages.values import MONTREAL, Time


class _Sandbox(Struct):
    began: str
    offset_us: int


def parse_start(text: str) -> Time:
    """With no offset it is in Montréal."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError("--at: Expected a date and a time, such as 2016-03-01T09:25") from None
    return parse(moment.replace(tzinfo=moment.tzinfo or MONTREAL).isoformat(), Time, "--at")


def clock_offset_us(folder: Folder, start: Time | None, *, is_new: bool) -> int:
    """How far the venue's time is ahead of the host's. A sandbox's clock runs on while it is stopped."""
    if is_new and start is not None:
        sandbox = _Sandbox(str(start), start - Time.of(datetime.now(MONTREAL)))
        write_private(folder.sandbox_file, msgspec.json.encode(sandbox).decode())
    try:
        kept = msgspec.json.decode(folder.sandbox_file.read_bytes(), type=_Sandbox)
    except FileNotFoundError:
        kept = _Sandbox("", 0)
    except msgspec.DecodeError as error:
        raise InputError(f"{folder.sandbox_file}: {error}") from None
    if start is not None and kept.began != str(start):
        began = f"was started at {kept.began}" if kept.began else "keeps today's time"
        raise InputError(f"--at: The venue in {folder.path} {began}. Give a new folder with --data.")
    return kept.offset_us
