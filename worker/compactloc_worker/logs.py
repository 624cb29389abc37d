"""The log of every role: its level, one line an event, and no flood of one complaint."""

import logging
import re
from dataclasses import dataclass, field

from compactloc_worker.settings import Settings

# As a record's `extra`, for a change of state: the log's last word on it must be true.
NEWS = {"news": True}
# A complaint is new again after this long. Of those that differ only in ids and numbers, so many are written.
REPEAT_SECONDS, MOST_ALIKE = 600, 5

_OURS = ("compactloc", "compactloc_api", "compactloc_db", "compactloc_worker")
_NUMBER = re.compile(r"[0-9a-f]*\d[0-9a-f]*")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def start_logging(settings: Settings) -> None:
    """Log to standard error. Other libraries say only what is wrong: their detail may hold a password."""
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    handler.addFilter(_Repeats())
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    for name in _OURS:
        logging.getLogger(name).setLevel(level)


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        """A name that a user chose cannot pass for a line of its own."""
        line = super().formatMessage(record)
        return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), line)


@dataclass
class _Complaint:
    since: float
    written: set[str] = field(default_factory=set)
    dropped: int = 0


class _Repeats(logging.Filter):
    """Drops warnings and errors that were written lately. Events, which are below those, all pass."""

    def __init__(self) -> None:
        self._complaints: dict[str, _Complaint] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        message, now = record.getMessage(), record.created
        text = f"{message} {record.exc_info and record.exc_info[0]}"
        kind = _NUMBER.sub("", text)
        complaint = self._complaints.get(kind)
        if complaint is None or hasattr(record, "news") or not 0 <= now - complaint.since < REPEAT_SECONDS:
            if complaint and complaint.dropped:
                record.msg, record.args = f"{message} (and {complaint.dropped:,} like it before)", ()
            complaint, known = _Complaint(now), self._complaints.copy()  # other threads log too
            recent = {name: one for name, one in known.items() if now - one.since < 2 * REPEAT_SECONDS}
            self._complaints = recent | {kind: complaint}
        if text in complaint.written or len(complaint.written) >= MOST_ALIKE:
            complaint.dropped += 1
            return False
        complaint.written.add(text)
        return True
