"""Fetching a PhysioNet set. A file appears only once it matches its published checksum."""

import logging
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import pooch

from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.core.text import read_text
from rtbci.formats.public_data.catalogue import DataSet

logger = logging.getLogger(__name__)

_SUMS = "SHA256SUMS.txt"
_LINE = re.compile(r"([0-9a-fA-F]{64})\s+\*?(.+)")
_TRIES, _TIMEOUT_S = 2, 30
_MOST_FAILURES = 5  # in a row, after which the connection is taken to be down


def fetch(
    data_set: DataSet,
    folder: Path,
    people: Sequence[str],
    server: str,
    *,
    overwrite: bool = False,
    show_bars: bool = False,
) -> list[Path]:
    """Fetch all files, or these people's and the shared ones, but none that is there already."""
    pooch.get_logger().setLevel(logging.WARNING)
    base = f"{server.rstrip('/')}/{data_set.folder}"
    sums = _of_people(_published_sums(base), data_set, people)
    failed, in_a_row = [], 0
    for count, (name, digest) in enumerate(sums.items(), 1):
        path = folder / name
        with about(path):
            if path.is_file() and pooch.file_hash(str(path)) == digest:
                continue
        try:
            if path.exists() and not overwrite:
                raise RtbciError("Yours differs from the published one. --overwrite replaces it.")
            logger.info("%d of %d: %s", count, len(sums), name)
            in_a_row += 1
            _retrieve(f"{base}/{quote(name)}", digest, path, show_bars)
            in_a_row = 0
        except RtbciError as error:
            logger.warning("%s: %s", name, error)
            failed.append(name)
            if in_a_row == _MOST_FAILURES:
                break
    if failed:
        raise RtbciError(
            f"The set is incomplete; among what is missing: {listing(failed, 5)}. Run this again "
            "to fetch only the rest."
        )
    return [folder / name for name in sums]


def _published_sums(base: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder, about(url := f"{base}/{_SUMS}"):
        _retrieve(url, None, Path(folder, _SUMS), False)
        text = read_text(Path(folder, _SUMS), most_bytes=MAX_HEADER_BYTES)
        lines = [_LINE.fullmatch(line.strip()) for line in text.split("\n") if line.strip()]
        if not lines or not all(lines):
            raise RtbciError("This is no list of checksums. A proxy may have answered instead.")
        sums = {line[2].removeprefix("./"): line[1].lower() for line in lines if line}
        for name in sums:
            if re.search(r"[\\:\0]", name) or {"", ".", ".."} & set(name.split("/")):
                raise RtbciError(f"It lists {name!r}, which would lie outside the set's folder.")
    return sums


def _of_people(sums: Mapping[str, str], data_set: DataSet, people: Sequence[str]) -> dict[str, str]:
    """A person is named as in the set, or by number."""
    owners = {name: found[0] for name in sums if (found := re.search(data_set.person, name))}
    known, wanted = sorted(set(owners.values())), set()
    for person in people:
        number = f"[a-z]*0*{int(person)}" if person.isdecimal() else re.escape(person)
        if not (meant := {each for each in known if re.fullmatch(number, each, re.IGNORECASE)}):
            raise RtbciError(f"{data_set.name} has no person {person!r}. It has: {listing(known)}.")
        wanted |= meant
    return {n: s for n, s in sums.items() if not people or n not in owners or owners[n] in wanted}


def _retrieve(url: str, digest: str | None, path: Path, show_bar: bool) -> None:
    downloader = pooch.HTTPDownloader(progressbar=show_bar, timeout=_TIMEOUT_S, chunk_size=2**16)
    for _ in range(_TRIES):
        try:
            pooch.retrieve(url, digest, path.name, path.parent, downloader=downloader)
        except OSError as error:  # which all of requests' errors are
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"the server answered {status}" if status else error.strerror
            cause = cause or f"the connection failed: {type(error).__name__}"
        except ValueError:
            cause = "it doesn't match its published checksum"
        else:
            return
    raise RtbciError(f"It can't be fetched ({cause}).")
