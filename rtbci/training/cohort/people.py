"""Whose each file of a cohort is, and from which lab. A score is only as honest as this."""

import dataclasses
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from rtbci.core.errors import RtbciError, listing
from rtbci.formats.people import person_folder, person_named_by
from rtbci.training.cohort.file import CohortFile

logger = logging.getLogger(__name__)

_CODE = re.compile(r"(?:s|p|pt|id|sub|subj|subject|pat|patient|participant|person)[-_ ]?\d+", re.I)
_SHORT = re.compile(r"[vtdrw]?[-_ ]?\d{1,2}|[a-z]", re.I)


def parse_person_rule(rule: str) -> Callable[[Path], str]:
    """Read --person: a folder's level above the file, or a pattern to find in its path."""
    if rule.isdecimal():
        if not int(rule):
            raise RtbciError("--person counts from 1, which is the file's own folder.")
        return lambda file: "".join(each.name for each in file.parents[int(rule) - 1 : int(rule)])
    try:
        pattern = re.compile(rule)
    except re.error as error:
        raise RtbciError(
            f"--person takes a folder's level, as in 2, or a regular expression, as in 'P\\d+'. "
            f"{rule!r} is neither ({error})."
        ) from None

    def last_match(file: Path) -> str:
        matches = list(pattern.finditer(file.as_posix()))
        return (matches[-1][min(1, pattern.groups)] or "") if matches else ""

    return last_match


def with_people(
    files: Sequence[CohortFile], rule: Callable[[Path], str] | None = None
) -> list[CohortFile]:
    """Apply the user's rule, or else see what the folders tell together. Say who was found."""
    if rule:
        people = [rule(Path(each.name).resolve()) for each in files]
        if nobody := [each.name for each, person in zip(files, people, strict=True) if not person]:
            raise RtbciError(f"--person finds no person for: {listing(nobody, 5)}.")
    else:
        people = _by_repeated_folders(files)
    if found := sorted(set(people) - {""}):
        advice = "" if rule else " If these are not the people, --person corrects them."
        logger.info("Taken for people: %s.%s", listing(found), advice)
    return [dataclasses.replace(f, person=person) for f, person in zip(files, people, strict=True)]


def with_labs(files: Sequence[CohortFile], named: Sequence[Path]) -> list[CohortFile]:
    """Give each file the nearest of the named folders that holds it. A named file's is its own."""
    folders = [*dict.fromkeys((p if p.is_dir() else p.parent).absolute() for p in named)]
    repeats = Counter(folder.resolve().name for folder in folders)
    names = {f: f.resolve().name if repeats[f.resolve().name] == 1 else str(f) for f in folders}

    def lab_of(file: CohortFile) -> str:
        return next(
            (names[each] for each in Path(file.name).absolute().parents if each in names), ""
        )

    return [dataclasses.replace(each, lab=lab_of(each)) for each in files]


def apart_by_lab(files: Sequence[CohortFile]) -> list[CohortFile]:
    """Tell apart the namesakes of labs with other equipment, since most labs have an S01.

    With the same channels and rate they are likely one person, and keep their one name.
    """
    set_ups = defaultdict[str, dict[str, object]](dict)
    for each in files:
        set_ups[each.person][each.lab] = tuple(each.channels), each.rate

    def name_of(file: CohortFile) -> str:
        labs = set_ups[file.person]
        alike = [lab for lab, set_up in labs.items() if set_up == labs[file.lab]]
        return (
            f"{alike[0]}/{file.person}" if file.person and len(alike) < len(labs) else file.person
        )

    return [dataclasses.replace(each, person=name_of(each)) for each in files]


def _by_repeated_folders(files: Sequence[CohortFile]) -> list[str]:
    """A folder's name that repeats under several people's, as in P01/a and P02/a, is a visit's."""
    folders: dict[int, Path] = {}
    for number, each in enumerate(files):
        folder = person_folder(Path(each.name), {e.label for e in each.events if e.duration})
        if person_named_by(folder) == each.person:  # and not named by its data set
            folders[number] = folder
    above = defaultdict[str, set[Path]](set)
    for folder in folders.values():
        above[folder.name].add(person_folder(folder))

    def is_visit(folder: Path) -> bool:
        holders = above[folder.name]
        if _CODE.fullmatch(folder.name):
            return False
        if _CODE.fullmatch(person_named_by(person_folder(folder))):
            return True
        return (
            len(holders) > 2 and bool(_SHORT.fullmatch(folder.name)) and len(holders) > len(above)
        )

    people = [each.person for each in files]
    for number, folder in folders.items():
        if is_visit(folder):
            people[number] = person_named_by(person_folder(folder))
    if repeated := sorted({f.name for f in folders.values() if len(above[f.name]) > 1} & {*people}):
        logger.warning(
            "Folders of the same name are taken for one person: %s. If they are visits, name the "
            "people's folders by their level, as in --person 2.",
            listing(repeated, 8),
        )
    return people
