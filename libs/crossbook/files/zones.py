"""The names that files give to time zones, in a cell or in a header."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from crossbook.messages.values import MONTREAL

_HOURS: Final = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "CET": 1,
    "CEST": 2,
    "BST": 1,
    "EST": -5,
    "HNE": -5,
    "EDT": -4,
    "HAE": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
_REGIONS: Final = {"ET": "America/Toronto", "HE": "America/Toronto", "CT": "America/Chicago", "PT": "America/Vancouver"}
#: For a pattern that ignores case.
ZONE_PATTERN: Final = (
    rf"(?P<zone>{'|'.join([*_HOURS, *_REGIONS])}|[a-z]+/[a-z_]+)?"
    r"(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_IN_BRACKETS: Final = re.compile(rf"[(\[]{ZONE_PATTERN}[)\]]\s*$", re.IGNORECASE | re.ASCII)


def zone_in(found: re.Match[str]) -> tzinfo | None:
    """The zone that a match of ZONE_PATTERN names, if any."""
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return timezone(offset if found["sign"] == "+" else -offset)
    return _named(found["zone"]) if found["zone"] else None


def zone_of_heading(heading: str) -> tzinfo | None:
    """Such as "UtcTime" or "Time (PT)". Over a whole column, EST or CET means the region in any season."""
    found = _IN_BRACKETS.search(heading[-40:])
    if found and "/" not in found[0] and (zone := zone_in(found)):
        seasonal = {"E": MONTREAL, "H": MONTREAL, "CE": ZoneInfo("Europe/Paris"), "P": _named("PT"), "C": _named("CT")}
        name = "" if found["sign"] else found["zone"].upper()
        return next((region for start, region in seasonal.items() if name.startswith(start)), zone)
    return UTC if re.search("utc|gmt", heading, re.IGNORECASE) else None


@lru_cache(maxsize=64)
def _named(name: str) -> tzinfo:
    if (hours := _HOURS.get(name.upper())) is not None:
        return timezone(timedelta(hours=hours))
    for spelling in (_REGIONS.get(name.upper(), name), name.title(), name.title().replace("Us/", "US/")):
        try:
            return ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
    raise ValueError("is not in a time zone that is known")
