"""Copying visits from elsewhere into a study, and filing a visit under another code."""

import filecmp
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from rtbci.core.errors import RtbciError, about, counted
from rtbci.core.files import move
from rtbci.engine.remote.child import Parent
from rtbci.experiments.study.records import PARTICIPANT_FILE, ParticipantRecord, read_record
from rtbci.experiments.study.store import Study
from rtbci.experiments.study.visits import StoredVisit, is_visit, read_visit
from rtbci.experiments.study.writing import is_in_use, saving

_DEEPEST = 3


@dataclass(frozen=True)
class TakingIn:
    """Copies a visit's folder, or all those in a folder. Each arrives whole or not at all."""

    study: Path
    source: Path
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    def copy(self) -> str:
        """Return what was done, as sentences."""
        study = Study(self.study)
        with about(self.source):
            found = list(_visits_under(self.source, _DEEPEST))
        if not found:
            raise RtbciError(f"{self.source} holds no visit's folder.")
        people = study.participants()
        known = {visit.name: visit.folder for each in people for visit in each.visits}
        n_copied, clashes = 0, []
        for folder in found:
            if folder.name not in known:
                known[folder.name] = self._copy(folder, study)
                n_copied += 1
            elif not _is_same(folder, known[folder.name]):
                clashes.append(
                    f"{folder} differs from the study's visit of that name, which stays."
                )
        had = len(found) - n_copied - len(clashes)
        already = [f"The study had {had} already."] if had else []
        return " ".join([f"Took in {counted(n_copied, 'visit')}.", *already, *clashes])

    def run(self, parent: Parent) -> str:
        """Copy as a job of the window, which calls `discard` after cancelling it."""
        parent.exit_when_asked()
        return self.copy()

    def discard(self) -> None:
        shutil.rmtree(self._draft, ignore_errors=True)

    @property
    def _draft(self) -> Path:
        return self.study / f".visit-{self.token}.tmp"

    def _copy(self, folder: Path, study: Study) -> Path:
        code = read_visit(folder).record.participant.strip()
        if (filed := folder.parent / PARTICIPANT_FILE).is_file():
            code = read_record(filed, ParticipantRecord).code
        target = study.folder_for(code) / folder.name
        try:
            with saving(f"The visit {folder.name}", self.study):
                _copy_tree(folder, self._draft)
                move(self._draft, target)
        finally:
            self.discard()
        return target


def move_visit(study: Study, visit: StoredVisit, code: str) -> None:
    """File it under this code, as after a typing error. Its files stay as they are."""
    if is_in_use(visit.folder):
        raise RtbciError(f"The visit {visit.name} is still open in a window.")
    participant = study.add(code)
    if any(each.folder == visit.folder for each in participant.visits):
        raise RtbciError(f"The visit is {code}'s already.")
    with saving("The visit", study.folder):
        move(visit.folder, participant.folder / visit.name)


def _visits_under(folder: Path, depth: int) -> Iterator[Path]:
    if is_visit(folder):
        yield folder.resolve()
    elif depth:
        for each in sorted(folder.iterdir()):
            if each.name[0] != "." and each.is_dir():
                yield from _visits_under(each, depth - 1)


def _copy_tree(source: Path, target: Path) -> None:
    """`shutil.copytree` would hide a full disk among its other errors."""
    target.mkdir()
    for each in source.iterdir():
        if not each.is_dir():
            shutil.copy2(each, target / each.name)
        elif not each.is_symlink():
            _copy_tree(each, target / each.name)


def _is_same(first: Path, second: Path) -> bool:
    names = [each.name for each in first.glob("[!.]*") if each.is_file()]
    return len(filecmp.cmpfiles(first, second, names)[0]) == len(names)
