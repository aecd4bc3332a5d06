"""Telling a recording's person from its folders, of which those for visits are nobody."""

import re
from collections.abc import Collection
from pathlib import Path

_OCCASION = (
    "visit|session|sess|ses|sitting|appointment|day|night|week|wk|month|year|run|block|trial|round|"
    "part|phase|take|rep|repeat|repetition|recording|record|rec|measurement|timepoint|time|tp|"
    "follow[-_ ]?up|fu|site|task|condition"
)
_COUNT = r"(?:\d+[a-z]?|one|two|three|four|five|six|seven|eight|nine|ten)"
_ORDINAL = r"(?:\d+(?:st|nd|rd|th)?|first|second|third|fourth|fifth|last|final)"
_STATE = (
    "pre|post|before|after|baseline|pre[-_ ]?test|post[-_ ]?test|re[-_ ]?test|morning|afternoon|"
    "evening|calibration|feedback|screening|train|training|test|testing|validation|eval|evaluation"
)
_CONTENT = "eeg|ieeg|emg|edf|bdf|xdf|csv|raw|data|rawdata|raw[-_ ]data|files|recordings|exports?"
_DATE = (
    r"(?:(?:19|20)\d\d[-_. ]?[01]\d[-_. ]?[0-3]\d|[0-3]?\d[-_.][0-3]?\d[-_.](?:19|20)\d\d)"
    r"(?:[-_ t]\d\d[-_.h]?\d\d(?:[-_.]?\d\d)?)?"
)
_TERM = (
    rf"(?:(?:{_OCCASION})(?:[-_ .#]*{_COUNT}|[-_ ][a-z])?|{_ORDINAL}[-_ .]*(?:{_OCCASION})s?|"
    rf"(?:{_STATE})[-_ ]?\d*|{_CONTENT}|{_DATE})"
)
# A visit's folder may go on to describe it, as "visit2_eyes_open" and BIDS's "ses-preop" do.
_NOBODY = re.compile(
    rf"{_TERM}(?:[-_ ]+{_TERM}){{0,3}}|ses-\w+|(?:{_OCCASION})[-_ .#]*\d+[-_ ]+[^\d]+",
    re.IGNORECASE,
)
_SUFFIX = re.compile(rf"(?:[-_ ]+{_TERM}){{1,3}}$", re.IGNORECASE)
_PREFIX = re.compile(rf"(?:(?:{_OCCASION})[-_ ]?\d+|{_DATE})[-_ ]+", re.IGNORECASE)
# The window names an experiment's folder PARTICIPANT-PROTOCOL-DATE-TIME.
_OUR_VISIT = re.compile(r"(.+)-[^-]+-\d{4}-\d\d-\d\d-\d{6}(?:-\d+)?")


def person_folder(file: Path, labels: Collection[str] = ()) -> Path:
    """Return the nearest folder that is not named for a visit, day, run, date or event's label."""
    classes = {label.casefold() for label in labels if not label.isdecimal()}
    folders = file.resolve().parents
    named = (f for f in folders if not (_NOBODY.fullmatch(f.name) or f.name.casefold() in classes))
    return next(named, folders[0])


def person_named_by(folder: Path) -> str:
    """Return a folder's name without the visit in it, so that P01_day2 is P01."""
    if ours := _OUR_VISIT.fullmatch(folder.name):
        return ours[1]
    name = _SUFFIX.sub("", folder.name)
    return (name[start.end() :] if (start := _PREFIX.match(name)) else name) or folder.name
