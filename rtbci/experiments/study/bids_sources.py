"""Which recordings a BIDS export takes, and whose and of which session each is."""

import functools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rtbci.core.errors import RtbciError, listing
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.records import PARTICIPANT_FILE
from rtbci.experiments.study.store import Study
from rtbci.experiments.study.visits import StoredVisit, holds, is_visit
from rtbci.formats.bids.data_set import DESCRIPTION
from rtbci.formats.readers import find_recordings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    """A visit's recording has its participant's code, and the visit's number among theirs.

    Attributes:
        is_anyones: Whether it lies loose in a study's folder, which is no one person's.
    """

    path: Path
    visit: StoredVisit | None = None
    code: str = ""
    number: int = 0
    is_anyones: bool = False


def find_sources(paths: Sequence[Path], out: Path) -> list[Source]:
    """Leave out practices that lie among real visits, and earlier exports within a study."""
    named = {path.resolve() for path in paths}
    files = [
        file
        for file in find_recordings(paths)
        if not file.resolve().is_relative_to(out.resolve()) and not _is_in_export(file, named)
    ]
    if not files:
        raise RtbciError(f"The recordings lie in {out}. Name another folder for the data set.")
    sources = list(_with_visits(files))
    practices = [each for each in sources if each.visit and each.visit.record.is_simulated]
    if 0 < len(practices) < len(sources):
        names = listing(dict.fromkeys(each.path.parent.name for each in practices), 5)
        logger.warning("Simulated visits are left out from among real ones: %s.", names)
        return [each for each in sources if each not in practices]
    return sources


def _is_in_export(file: Path, named: set[Path]) -> bool:
    """Tell whether a data set lies between the file and a folder that was named."""
    is_within = False
    for path in (file.resolve(), *file.resolve().parents):
        if path in named:
            return is_within and (_holds_visits(path) or _is_study(path))
        is_within = is_within or (path / DESCRIPTION).is_file()
    return False


def _holds_visits(folder: Path) -> bool:
    return holds(folder, PARTICIPANT_FILE) or is_visit(folder)


def _is_study(folder: Path) -> bool:
    return not _holds_visits(folder) and any(map(_holds_visits, folder.glob("*/")))


def _with_visits(files: Sequence[Path]) -> Iterator[Source]:
    """Each study is read once. A visit that has been copied within it is taken once."""
    studies: dict[Path, dict[str, tuple[Participant, StoredVisit]]] = {}
    is_study = functools.cache(_is_study)
    taken: set[tuple[Path, str, str]] = set()
    for file in sorted(files, key=lambda file: (file.parent, file.stem != "recording")):
        folder = file.resolve().parent
        if not (file.suffix.lower() == ".xdf" and is_visit(folder)):
            yield Source(file, is_anyones=is_study(folder))
            continue
        is_filed = (folder.parent / PARTICIPANT_FILE).is_file()
        if (root := folder.parent.parent if is_filed else folder.parent) not in studies:
            people = Study(root).participants(is_read_only=True)
            studies[root] = {visit.name: (each, visit) for each in people for visit in each.visits}
        if (root, folder.name, file.name) in taken:
            continue
        taken.add((root, folder.name, file.name))
        if folder.name not in studies[root]:  # a hidden folder, which a study doesn't list
            yield Source(file)
            continue
        participant, visit = studies[root][folder.name]
        alike = [
            v for v in participant.visits if v.record.is_simulated == visit.record.is_simulated
        ]
        yield Source(
            file, visit, participant.code, alike.index(visit) + 1 if participant.code else 1
        )
