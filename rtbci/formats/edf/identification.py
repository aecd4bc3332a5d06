"""The header's fields for the patient, the recording and its start."""

import contextlib
import datetime
import logging
import re

from rtbci.formats.track import HeaderFields

logger = logging.getLogger(__name__)

SIMULATOR = "rtbci-simulator"  # as the equipment in the header, it marks a file as simulated
WRITER = "rtbci"

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_PATIENT = re.compile(rf"\S+ [MFX] (X|(0[1-9]|[12]\d|3[01])-({'|'.join(_MONTHS)})-\d{{4}}) \S.*")
_UNKNOWN_START = datetime.datetime(1985, 1, 1)
_LAST_YEAR = 2084
_ROOM = 80


def parse_start(date: str, time: str) -> datetime.datetime | None:
    with contextlib.suppress(ValueError):
        day, month, year = map(int, re.findall(r"[0-9]+", date))
        hour, minute, second = map(int, re.findall(r"[0-9]+", time))
        year = _UNKNOWN_START.year + (year - _UNKNOWN_START.year) % 100
        start = datetime.datetime(year, month, day, hour, minute, second)
        return None if start == _UNKNOWN_START else start
    return None


def parse_fields(patient: str, recording: str) -> HeaderFields:
    """Only EDF+ divides the recording's field into parts."""
    words = recording.split()
    if words[:1] != ["Startdate"]:
        return HeaderFields(patient, investigation="_".join(words))
    investigation, technician = [*words[2:4], "", ""][:2]
    return HeaderFields(patient, investigation, technician, " ".join(words[4:]))


def stated_start(start: datetime.datetime | None) -> datetime.datetime:
    """Return the start that the header can hold."""
    if start and not _UNKNOWN_START.year <= start.year <= _LAST_YEAR:
        logger.warning("EDF can't state the year %d, so only the time of day is kept.", start.year)
        return datetime.datetime.combine(_UNKNOWN_START, start.time())
    return start or _UNKNOWN_START


def patient_field(fields: HeaderFields) -> str:
    """Strict readers demand EDF+'s code, sex, birth date and name. Free text becomes the code."""
    words = fields.patient.split()
    if _PATIENT.fullmatch(text := " ".join(words)):
        return text
    return f"{'_'.join(words)[:64] or 'X'} X X X"


def recording_field(fields: HeaderFields, start: datetime.datetime, *, simulated: bool) -> str:
    is_known = start.date() != _UNKNOWN_START.date()
    date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if is_known else "X"
    codes = [code[:18] or "X" for code in (fields.investigation, fields.technician)]
    equipment = [word for word in fields.equipment.split() if word not in ("X", WRITER, SIMULATOR)]
    writer = SIMULATOR if simulated else WRITER
    others = " ".join(["Startdate", date, *codes, *equipment])[: _ROOM - len(writer) - 1]
    return f"{others.rstrip()} {writer}"
