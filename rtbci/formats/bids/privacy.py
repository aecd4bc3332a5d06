"""Keeping names and dates of birth out of a data set's labels and events."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from rtbci.core.recording import Event
from rtbci.formats.track import Track

NOTE = "note"

# Up to two letters, since three may spell a name, and a number that is no year or date.
_CODE = re.compile(
    r"(?:[a-z]{0,2}|sub|subj|subject|pat|patient|participant|person|control|ctrl|pilot|chb|sim)"
    r"[-_ ]?(?!(?:19|20)\d\d)\d{1,4}[a-z]?",
    re.IGNORECASE | re.ASCII,
)
_TYPED = re.compile(r"(?:note ?:|comment/).*", re.IGNORECASE | re.DOTALL)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"(?<![\d.])(?:{_YEAR}([-./])\d\d?\1\d\d?|\d\d?([-./])\d\d?\2(?:{_YEAR}|\d\d)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- ]?{_MONTH}[- ]?(?:{_YEAR}|\d\d)|{_MONTH} \d\d?,? {_YEAR}"
    rf"|{_YEAR}(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))(?!\d)",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]{2,}|\d{5,}")
_NOBODY = {"no", "name", "unknown", "anonymous", "patient", "subject", "test", "male", "female"}
_SENTENCE_WORDS = 3


def subject_labels(people: Sequence[str], *, keep_codes: bool) -> dict[str, str | None]:
    """Return each person's label, or None where it may be a name or is taken by another."""
    labels: dict[str, str | None] = {}
    taken = {""}
    for person in dict.fromkeys(people):
        code = person.removeprefix("sub-")
        label = re.sub(r"[^A-Za-z0-9]", "", code)
        is_kept = (keep_codes or _CODE.fullmatch(code)) and label.casefold() not in taken
        labels[person] = label if is_kept else None
        taken |= {label.casefold()} if is_kept else set()
    return labels


def anonymous_events(
    track: Track, person: str, typed: Collection[str] = (), *, keep_notes: bool = False
) -> list[Event]:
    """Keep every event's time. A note loses its text, and a known name or a date becomes X.

    The words of the file's name and of the person are often classes too, as in ``anna_rest.edf``.
    So they are removed only from a sentence that occurs once, and those of the header everywhere.

    Args:
        typed: Labels that are known to be notes, though they don't begin as one.
    """
    fields = track.header_fields
    stated = _words([_DATE.sub(" ", fields.patient), fields.technician])
    likely = _words([person, Path(track.name).stem])
    counts = Counter(event.label for event in track.events)

    def cleaned(label: str) -> str:
        if (label in typed or _TYPED.fullmatch(label)) and not keep_notes:
            return NOTE
        is_sentence = counts[label] == 1 and len(label.split()) >= _SENTENCE_WORDS
        names = stated | likely if is_sentence else stated
        label = _DATE.sub("X", label)
        return _WORD.sub(lambda word: "X" if word[0].casefold() in names else word[0], label)

    labels = {label: cleaned(label) for label in counts}
    return [Event(each.onset, each.duration, labels[each.label]) for each in track.events]


def _words(texts: Iterable[str]) -> set[str]:
    return {word.casefold() for text in texts for word in _WORD.findall(text)} - _NOBODY
