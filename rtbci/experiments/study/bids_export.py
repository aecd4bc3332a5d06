"""Exporting recordings, visits or a whole study as a BIDS data set."""

import dataclasses
import logging
import re
import secrets
import shutil
import threading
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import RtbciError, about, caught, counted, listing
from rtbci.core.recording import Event
from rtbci.engine.remote.child import Parent
from rtbci.experiments.study.bids_sources import Source, find_sources
from rtbci.experiments.study.recordings import find_cues, read_outline, signal_quality
from rtbci.formats.bids import data_set
from rtbci.formats.bids.privacy import NOTE, anonymous_events, subject_labels
from rtbci.formats.bids.recording import EEG, Place, kind_of, write_recording
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers import open_track
from rtbci.formats.readers.xdf import Xdf, is_xdf
from rtbci.formats.stream_description import CUES_ID
from rtbci.formats.track import Track
from rtbci.training.cohort.people import parse_person_rule

logger = logging.getLogger(__name__)

_OURS = re.compile(r"[a-z_]+(: \S+)?|(?:(?:non)?target|flash|select)(?: \S{1,2})+")  # our markers


class Exported(NamedTuple):
    """``failures`` has a sentence for each recording that was left out."""

    n_recordings: int
    n_people: int
    failures: list[str]

    def text(self, out: Path) -> str:
        recordings = counted(self.n_recordings, "recording")
        return f"Wrote {recordings} of {counted(self.n_people, 'participant')} to {out}."


class _Item(NamedTuple):
    source: Source
    person: str


@dataclass(frozen=True)
class BidsExport:
    """What to export, which another process can be handed.

    Attributes:
        kind: ``eeg`` or ``emg``, in place of what each recording shows.
        keep_codes: Use every person's code or folder as their label, even if it may be a name.
        person_rule: As `rtbci train` takes it, for files that are no visit's.
        marked_bad: Labels of channels that are bad, beside those found to be.
    """

    paths: Sequence[Path]
    task: str
    out: Path
    reading: ReadOptions = field(default_factory=ReadOptions)
    kind: str | None = None
    mains_hz: float | None = None
    keep_codes: bool = False
    keep_notes: bool = False
    overwrite: bool = False
    person_rule: str = ""
    marked_bad: Collection[str] = ()
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    def check(self) -> None:
        """Refuse what can be refused without reading a recording."""
        data_set.require_libraries()
        data_set.check_task(self.task)
        data_set.check_folder(self.out)

    def write(self, moving: "threading.Lock | None" = None) -> Exported:
        """A recording that can't be read is left out, unless it is the only one.

        ``moving`` is held while the finished files move into the data set.
        """
        self.check()
        failures: list[str] = []
        items = list(self._with_people(find_sources(self.paths, self.out), failures))
        places = self._places(items)
        draft, labels, written = data_set.draft_of(self.out, self.token), Counter[str](), []
        with data_set.drafting(self.out, draft, self.task, moving or threading.Lock()):
            for number, (item, where) in enumerate(zip(items, places, strict=True), 1):
                logger.info("%d of %d: %s", number, len(items), item.source.path)
                try:
                    track = self._prepared(item)
                    bad = self._bad_columns(track, item.source)
                except RtbciError as error:
                    failures.append(str(error))
                    continue
                with about(f"{self.out}, at {track.name}"):
                    write_recording(track, draft, where, self._kind(track), bad, self.mains_hz)
                labels.update(event.label for event in track.events)
                written.append(where)
            if not written:
                raise RtbciError(failures[0])
        _warn_of_free_text(labels)
        return Exported(len(written), len({where.subject for where in written}), failures)

    def run(self, parent: Parent) -> str:
        """Write it as a job of the window, which calls `discard` after cancelling it."""
        exported = self.write(parent.exit_when_asked())
        left_out = [f"Left out: {failure}" for failure in exported.failures]
        return " ".join([exported.text(self.out), *left_out])

    def discard(self) -> None:
        shutil.rmtree(data_set.draft_of(self.out, self.token), ignore_errors=True)

    def _open(self, source: Source) -> Track:
        """A visit's first stream is its signal."""
        reading = self.reading
        if source.visit and reading.stream is None:
            with about(source.path):
                if len(Xdf(source.path).candidates(None)) > 1:
                    reading = dataclasses.replace(reading, stream="1")
        return open_track(source.path, reading)

    def _with_people(self, sources: Sequence[Source], failures: list[str]) -> Iterator[_Item]:
        """A recording of nobody known counts as another person's."""
        rule = parse_person_rule(self.person_rule) if self.person_rule else None
        for source in sources:
            if source.visit:
                yield _Item(source, source.code or str(source.path.parent))
            elif rule:
                if not (person := rule(source.path.resolve())):
                    raise RtbciError(f"--person finds no person for {source.path}.")
                yield _Item(source, person)
            elif isinstance(track := caught(self._open, source), RtbciError):
                failures.append(str(track))
            else:
                is_known = track.person and not source.is_anyones
                yield _Item(source, str(track.person if is_known else source.path))

    def _places(self, items: Sequence[_Item]) -> list[Place]:
        subjects = self._subjects([item.person for item in items])
        visits, folders = defaultdict[str, int](int), defaultdict[str, dict[Path, None]](dict)
        for source, person in items:
            visits[person] = max(visits[person], source.number)
            if not source.visit:
                folders[person][source.path.resolve().parent] = None
        has_sessions = any(visits.values()) or any(len(each) > 1 for each in folders.values())
        has_sessions = has_sessions or any(self.out.glob("sub-*/ses-*"))
        places, runs = [], Counter[tuple[str, int]]()
        for source, person in items:
            number = source.number or (
                visits[person] + list(folders[person]).index(source.path.resolve().parent) + 1
            )
            runs[person, number] += 1
            session = f"{number:02}" if has_sessions else None
            places.append(Place(subjects[person], session, self.task, f"{runs[person, number]:02}"))
            self._check_free(places[-1])
        return places

    def _subjects(self, people: Sequence[str]) -> dict[str, str]:
        labels = subject_labels(people, keep_codes=self.keep_codes)
        unnamed = [person for person, label in labels.items() if label is None]
        if unnamed and any(self.out.glob("sub-anon*")):
            raise RtbciError(
                f"{self.out} has numbered participants already, who may be other people. Export "
                "everyone at once into a new folder."
            )
        taken = {label.casefold() for label in labels.values() if label}
        free = (f"anon{k:02}" for k in range(1, len(labels) + 1) if f"anon{k:02}" not in taken)
        numbered = dict(zip(unnamed, free, strict=False))
        if numbered:
            logger.warning(
                "These may be names, so they are numbered. Note the key, which the data set "
                "doesn't hold: %s.",
                ", ".join(f"{person} is sub-{label}" for person, label in numbered.items()),
            )
        return {person: label or numbered[person] for person, label in labels.items()}

    def _check_free(self, where: Place) -> None:
        session = f"_ses-{where.session}" if where.session else ""
        stem = f"sub-{where.subject}{session}_task-{where.task}_run-{where.run}"
        if not self.overwrite and any(self.out.glob(f"sub-{where.subject}/**/{stem}_*")):
            raise RtbciError(
                f"{self.out} has {stem} already. Choose another task or folder, or pass "
                "--overwrite."
            )

    def _prepared(self, item: _Item) -> Track:
        source = item.source
        track = self._open(source)
        if source.visit:
            cues = find_cues(track.events, read_outline(source.visit.folder))
            lasting = {(cue.event.onset, cue.event.label): cue.event for cue in cues}
            track.events = [
                each if each.duration else lasting.get((each.onset, each.label), each)
                for each in track.events
            ]
        typed = () if source.visit else self._typed_sentences(source.path, track)
        track.events = anonymous_events(track, item.person, typed, keep_notes=self.keep_notes)
        return track

    def _typed_sentences(self, path: Path, track: Track) -> set[str]:
        """Outside an experiment, the window's typed markers may be classes, which recur."""
        if not is_xdf(path):
            return set()
        with about(path):
            markers: list[Event] = Xdf(path, self.reading.encoding).events(track.timeline, CUES_ID)
        counts = Counter(marker.label for marker in markers)
        return {k for k, n in counts.items() if n == 1 and " " in k and not _OURS.fullmatch(k)}

    def _kind(self, track: Track) -> str:
        if not (kind := self.kind or kind_of(track)):
            logger.warning("%s is taken for EEG. If it is EMG, say so (--kind).", track.name)
        return kind or EEG

    def _bad_columns(self, track: Track, source: Source) -> dict[int, str]:
        marked = {*self.marked_bad, *(source.visit.record.bad_channels if source.visit else ())}
        found = {
            c: f"{fault} for most of the time" for c, fault in signal_quality(track).bad.items()
        }
        return {
            c: "marked bad" for c, label in enumerate(track.channels) if label in marked
        } | found


def _warn_of_free_text(labels: Counter[str]) -> None:
    """No rule finds every name, and a label that recurs is seldom one."""
    once = [
        label
        for label, count in labels.items()
        if count == 1 and label != NOTE and not _OURS.fullmatch(label)
        if re.search(r"[^\W\d]{3}", label)
    ]
    if once:
        logger.warning("Before sharing, check these events for names: %s.", listing(once, 12))
