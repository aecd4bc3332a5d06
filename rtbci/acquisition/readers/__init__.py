"""Private. File readers, one format to a file."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from rtbci.acquisition.readers import bonn, chbmit, clinical_bci, edf, stew, wfdb_record
from rtbci.errors import RtbciError, about
from rtbci.recording import Recording

FORMATS = (
    "EDF, BDF, WFDB, and the files of STEW, CHB-MIT, Bonn, Epileptic Seizure Recognition and the "
    "Clinical BCI Challenge"
)

_Reader = Callable[[Path], Recording]
_READERS: list[tuple[Callable[[Path], bool], _Reader]] = [
    (chbmit.is_chbmit, chbmit.read_chbmit),
    (edf.is_edf, edf.read_edf),
    (wfdb_record.is_wfdb, wfdb_record.read_wfdb),
    (stew.is_stew, stew.read_stew),
    (bonn.is_bonn, bonn.read_bonn),
    (bonn.is_recognition_csv, bonn.read_recognition_csv),
    (clinical_bci.is_clinical_bci, clinical_bci.read_clinical_bci),
]


def read(path: str | os.PathLike[str]) -> Recording:
    """Read a recording, with voltages in µV and its annotations as events."""
    file = Path(path)
    with about(file):
        if not file.is_file():
            raise RtbciError("This is a folder." if file.is_dir() else "There is no such file.")
        file = wfdb_record.header_of(file)
        if (reader := _reader_for(file)) is None:
            raise RtbciError(f"rtbci can't read this kind of file. It reads {FORMATS}.")
        return reader(file)


def find_recordings(paths: Iterable[Path]) -> list[Path]:
    """List the files given and the recordings anywhere under the folders given, each once."""
    found: dict[Path, Path] = {}
    for path in paths:
        files = [wfdb_record.header_of(path) if path.is_file() else path]
        if path.is_dir():
            # Hidden files include the "._name.edf" companions that macOS leaves on shared drives.
            inside = (file for file in path.rglob("[!.]*") if file.is_file())
            with about(path):
                files = sorted(file for file in inside if _reader_for(file))
        if not files:
            raise RtbciError(f"{path} holds no recording. rtbci reads {FORMATS}.")
        found |= {file.resolve(): file for file in files}
    return list(found.values())


def _reader_for(path: Path) -> _Reader | None:
    return next((reader for accepts, reader in _READERS if accepts(path)), None)
