"""The study's folder: reading its participants, and adding to them."""

import contextlib
import math
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

import msgspec

from rtbci.core.errors import RtbciError
from rtbci.core.files import fresh_path, unused_path, write_atomically
from rtbci.engine.plan import Hints
from rtbci.experiments.study.codes import check_code, code_key, folder_name, natural_order
from rtbci.experiments.study.index import Index
from rtbci.experiments.study.ownership import Owner, find_owner
from rtbci.experiments.study.participant import Participant, model_reference
from rtbci.experiments.study.records import (
    PARTICIPANT_FILE,
    NewerFormatError,
    ParticipantRecord,
    read_record,
    record_bytes,
)
from rtbci.experiments.study.visits import StoredVisit, holds, is_visit, read_visit
from rtbci.experiments.study.writing import (
    check_room,
    make_new_folder,
    restore_visit_files,
    saving,
    unsaved_visits,
)
from rtbci.models.catalogue import ready_models


class Study:
    """It keeps nothing in memory, so any thread or window may use one folder at the same time."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def participants(
        self, *, rebuild: bool = False, is_read_only: bool = False, patience_s: float = math.inf
    ) -> list[Participant]:
        """Return them in the order of their codes. Visits with no code come last, under none.

        Args:
            rebuild: Read every folder, and trust nothing in the index.
            is_read_only: Leave even the index as it is.
            patience_s: For a first look, how long to read visits that the index lacks.
        """
        index = Index(self.folder, rebuild=rebuild, patience_s=patience_s)
        unsaved = {} if is_read_only else unsaved_visits()

        def visit_in(parent: Path, name: str) -> StoredVisit | None:
            if name in unsaved:
                restore_visit_files(unsaved[name], parent / name)
            return index.visit(parent, name)

        found: list[Participant] = []
        loose: list[StoredVisit] = []
        for name in _folders_in(self.folder):
            if visit := visit_in(self.folder, name):
                loose.append(visit)
                continue
            folder = self.folder / name
            visits = [v for each in _folders_in(folder) if (v := visit_in(folder, each))]
            found += _read_participant(folder, visits)
        if not is_read_only:
            index.save()
        for visit in loose:
            record = ParticipantRecord(code=visit.record.participant.strip())
            found.append(Participant(self.folder / folder_name(record.code), record, [visit]))
        return _merged(found)

    def find(self, code: str) -> Participant | None:
        """Return whoever has this code, in any letter case."""
        known = (each for each in self.participants() if code_key(each.code) == code_key(code))
        return next(known, None) if code else None

    def check(self, code: str) -> Participant | None:
        """Return a returning participant or None for a new one, and refuse an unusable code."""
        if (known := self.find(code)) is None:
            check_code(code)
        elif known.code != code:
            raise RtbciError(
                f"{known.code} is already in the study, and codes must differ in more than case."
            )
        return known

    def add(self, code: str) -> Participant:
        """Return the participant with this code, and make their folder if they have none."""
        participant = self.check(code) or Participant(
            self.folder / code, ParticipantRecord(code=code)
        )
        with saving(f"The participant {code}", self.folder):
            self._make_folder(participant)
        return participant

    def folder_for(self, code: str) -> Path:
        """Make the folder for visits that exist already, whose code may be any text or none."""
        record = ParticipantRecord(code=code)
        participant = self.find(code) or Participant(self.folder / folder_name(code), record)
        with saving(f"The participant {code}", self.folder):
            self._make_root()
            if code:
                self._make_folder(participant)
        return participant.folder if code else self.folder

    def new_visit(self, code: str, protocol: Path) -> Path:
        """Create an empty folder for a visit. One without a code lies beside the participants."""
        parent = self.add(code).folder if code else self.folder
        with saving("The visit", self.folder):
            self._make_root()
            check_room(parent)
            title = f"{folder_name(code) if code else ''} {protocol.stem}"
            return make_new_folder(parent, fresh_path(parent, title).name)

    def remember(
        self,
        code: str,
        *,
        stream: str | None = None,
        hints: Hints | None = None,
        protocol: Path | None = None,
        protocol_files: Iterable[str] = (),
        model: str | Path | None = None,
    ) -> None:
        """Keep what the participant's next visit begins with. None leaves a thing as it is.

        A practice under a real person's code leaves their source and protocol as they are.

        Args:
            protocol_files: The recipe and pictures that the protocol names, to copy with it.
            model: A pretrained model's name, or a file in one of their visits.
        """
        participant = self.add(code)
        if participant.visits[-1:] != participant.counted_visits[-1:]:  # a practice is under way
            stream = hints = protocol = None
        changes: dict[str, object] = {"stream": stream, "hints": hints}
        if model is not None:
            names = {path: name for name, path in ready_models().items()}
            is_name = model in names.values()
            changes["model"] = model if is_name else names.get(Path(model))
            changes["model"] = changes["model"] or model_reference(Path(model))
        with saving(f"The set-up of {code}", self.folder):
            if protocol:
                changes["protocol"] = _copy_protocol(protocol, protocol_files, participant.folder)
            given = {name: value for name, value in changes.items() if value is not None}
            _update_record(participant, given)

    def owner_of(self, model: Path) -> Owner:
        return find_owner(model, self.participants())

    def _make_root(self) -> None:
        """A missing parent may be an unplugged disk, which a new folder would only hide."""
        is_at_home = self.folder.is_relative_to(Path.home())
        self.folder.mkdir(parents=is_at_home, exist_ok=True)

    def _make_folder(self, participant: Participant) -> None:
        self._make_root()
        if participant.has_folder:
            return
        # A folder of that name may be another's, since the first release took any text for a code.
        folder = participant.folder
        if _is_taken(folder, participant.code):
            participant.folder = folder = make_new_folder(self.folder, folder.name)
        folder.mkdir(exist_ok=True)
        if not (folder / PARTICIPANT_FILE).exists():  # another window may have been faster
            write_atomically(folder / PARTICIPANT_FILE, record_bytes(participant.record))
        participant.is_filed = True


def _is_taken(folder: Path, code: str) -> bool:
    if (folder / PARTICIPANT_FILE).exists():
        owners = _read_participant(folder, [])
    else:
        inside = (folder / name for name in _folders_in(folder))
        owners = _read_participant(folder, [read_visit(each) for each in inside if is_visit(each)])
    is_others = any(code_key(each.code) != code_key(code) for each in owners)
    return is_others or folder.is_file() or is_visit(folder)


def _folders_in(folder: Path) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return sorted(each.name for each in entries if each.name[0] != "." and each.is_dir())
    except OSError:
        return []


def _read_participant(folder: Path, visits: list[StoredVisit]) -> list[Participant]:
    """Without a participant.json, a folder may hold anyone's visits, so each names its own."""
    if not holds(folder, PARTICIPANT_FILE):
        codes = [visit.record.participant.strip() for visit in visits]
        return [
            Participant(folder.parent / folder_name(code), ParticipantRecord(code=code), [visit])
            for code, visit in zip(codes, visits, strict=True)
        ]
    try:
        return [
            Participant(
                folder,
                read_record(folder / PARTICIPANT_FILE, ParticipantRecord),
                visits,
                is_filed=True,
            )
        ]
    except RtbciError as error:
        return [Participant(folder, ParticipantRecord(code=folder.name), visits, str(error), True)]


def _merged(found: list[Participant]) -> list[Participant]:
    """Join those with one code, and count a visit that has been copied only once."""
    people: dict[str, Participant] = {}
    for each in sorted(found, key=lambda each: not each.is_filed):
        if (first := people.setdefault(code_key(each.code), each)) is not each:
            first.visits += each.visits
    for each in people.values():
        once = {visit.name: visit for visit in reversed(each.visits)}
        each.visits = sorted(once.values(), key=lambda visit: (visit.record.began, visit.name))
    return sorted(people.values(), key=lambda each: (not each.code, natural_order(each.code)))


def _copy_protocol(path: Path, named: Iterable[str], folder: Path) -> str:
    """Return the copy's path from the participant's folder."""
    place = folder / "protocol"
    place.mkdir(exist_ok=True)
    for source in (*(path.parent / name for name in named), path):
        is_inside = source.resolve().is_relative_to(path.parent.resolve())
        target = place / (source.relative_to(path.parent) if is_inside else source.name)
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, source.read_bytes())
    return f"{place.name}/{path.name}"


def _update_record(participant: Participant, changes: dict[str, object]) -> None:
    path, record = participant.folder / PARTICIPANT_FILE, participant.record
    try:
        record = read_record(path, ParticipantRecord)
    except NewerFormatError:
        raise
    except RtbciError:
        with contextlib.suppress(FileNotFoundError):
            shutil.copyfile(path, unused_path(path.parent, "participant-damaged", ".json"))
    write_atomically(path, record_bytes(msgspec.structs.replace(record, **changes)))
