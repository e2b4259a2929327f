"""An alert's record, as its events open and change it."""

from typing import Final

from crossbook.log.entry import Entry
from crossbook.messages import events as e
from crossbook.messages.codec import Fields, time_text
from crossbook.messages.limits import MAX_BOOKS, MAX_TIMELINE

#: The log has all of an alert; its record stops growing here.
MAX_ALERT_TRADES: Final = 2000
MAX_ALERT_ENTRIES: Final = 500
_MAX_EVIDENCE: Final = {"timeline": MAX_TIMELINE, "figures": MAX_TIMELINE, "books": MAX_BOOKS}


def opened(fields: Fields, entry: Entry) -> Fields:
    """An earlier version's alert has no strength or trading date."""
    record = {**fields, "trades": fields["trades"][:MAX_ALERT_TRADES], "status": "open", "reviews": []}
    return {**record, "entries": [entry.seq]} | {
        "strength": fields.get("strength", "strong"),
        "date": fields.get("date", str(entry.at.to_date())),
    }


def change(record: Fields, event: e.Event, fields: Fields, entry: Entry) -> None:
    is_extension = isinstance(event, e.AlertExtended)
    if is_extension:
        _extend(record, fields)
    elif isinstance(event, e.SeriesReported):
        record.update(reported_by=event.reporter, reported_at=time_text(entry.at))
    elif isinstance(event, e.AlertReviewed):
        record["status"] = event.status
        record["reviews"].append({"at": time_text(entry.at), **{n: v for n, v in fields.items() if n != "alert"}})
    if record["entries"][-1] != entry.seq and not (is_extension and len(record["entries"]) >= MAX_ALERT_ENTRIES):
        record["entries"].append(entry.seq)


def _extend(record: Fields, fields: Fields) -> None:
    if len(record["trades"]) < MAX_ALERT_TRADES:
        record["trades"] = [*record["trades"], *fields["trades"]][:MAX_ALERT_TRADES]
    evidence = record["evidence"]
    for part, most in _MAX_EVIDENCE.items():
        if part in fields["evidence"] and len(evidence.get(part, ())) < most:
            evidence[part] = [*evidence.get(part, ()), *fields["evidence"][part]][:most]
