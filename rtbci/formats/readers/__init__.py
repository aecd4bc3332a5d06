"""Private. File readers, one format to a file."""

import dataclasses
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from rtbci.core import plugins
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import beside
from rtbci.core.limits import check_channels, check_rate
from rtbci.core.recording import Event, Recording
from rtbci.dsp.labels import is_bookkeeping, is_trigger
from rtbci.dsp.units import in_microvolts
from rtbci.formats.annotation_file import (
    SavedAnnotations,
    find_annotations,
    is_annotation_file,
    read_annotations,
)
from rtbci.formats.people import person_folder, person_named_by
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers import (
    arrays,
    bids,
    bonn,
    brainvision,
    chbmit,
    edf,
    fif,
    gdf,
    matlab,
    physionet,
    siena,
    stew,
    tuh,
    wfdb_record,
    xdf,
)
from rtbci.formats.readers.matlab import eeglab
from rtbci.formats.readers.text import open_spreadsheet, open_text
from rtbci.formats.readers.text.array_table import with_sorted_columns
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)

FORMATS = "EDF, BDF, XDF, BrainVision, GDF, EEGLAB, FIF, WFDB, MAT, NPY, XLSX and delimited text"

_JUST_OUTSIDE_S = 1.0  # streams start and stop a moment apart

_Opener = Callable[[Path, ReadOptions], Track]


def _whole(reader: Callable[[Path], Recording]) -> _Opener:
    def opener(path: Path, options: ReadOptions) -> Track:
        options.refuse_stream()
        return Track.of(reader(path))

    return opener


_DATA_SETS: list[tuple[Callable[[Path], bool], _Opener]] = [
    (chbmit.is_chbmit, chbmit.open_chbmit),
    (stew.is_stew, _whole(stew.read_stew)),
    (bonn.is_bonn, _whole(bonn.read_bonn)),
    (bonn.is_recognition_csv, _whole(bonn.read_recognition_csv)),
]
_FORMATS: dict[str, _Opener] = {
    ".edf": edf.open_edf,
    ".bdf": edf.open_edf,
    ".xdf": xdf.open_xdf,
    ".xdfz": xdf.open_xdf,
    ".vhdr": brainvision.open_brainvision,
    ".ahdr": brainvision.open_brainvision,
    ".gdf": gdf.open_gdf,
    ".set": eeglab.open_set,
    ".fif": fif.open_fif,
    ".hea": wfdb_record.open_wfdb,
    ".mat": matlab.open_mat,
}
# In a folder with other recordings, these are more likely its notes and tables.
_PLAIN: dict[str, _Opener] = dict.fromkeys((".csv", ".tsv", ".txt", ".asc", ".dat"), open_text)
_PLAIN[".npy"] = arrays.open_npy
# And these are more likely notes than even those.
_SPREADSHEETS: dict[str, _Opener] = dict.fromkeys((".xlsx", ".xlsm"), open_spreadsheet)
_HEADERS = {".vmrk": [".vhdr"], ".amrk": [".ahdr"], ".fdt": [".set"], ".bin": [".hea"]}
_HEADERS |= {".eeg": [".vhdr", ".ahdr"], ".seg": [".vhdr"], ".dat": [".hea", ".vhdr"]}
_HEADERS |= {ending: [".edf"] for ending in tuh.OWN_ENDINGS}
# These add what a data set keeps outside the file.
_LABELLERS = (physionet.label_by_name, siena.label_siena, tuh.label_tuh, bids.label_bids)


def endings() -> list[str]:
    return [*_FORMATS, *_PLAIN, *_SPREADSHEETS, *(f".{name}" for name in plugins.names("reader"))]


def read(
    path: str | os.PathLike[str],
    *,
    stream: str | int | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    rate: float | None = None,
    encoding: str | None = None,
    salvage: bool = False,
) -> Recording:
    """Read a recording, with voltages in µV and its annotations and triggers as events.

    Args:
        path: The file; for a format of several files, any of them.
        stream: Which signal to take: an XDF stream's name, number or type, a rate or a channel of
            a file with several rates, a MAT file's variable, or a workbook's sheet.
        channels: Labels in place of the file's own, one for each channel, or for each column of a
            table.
        unit: The unit of the file's numbers, where it states none or the wrong one.
        rate: The rate in Hz, likewise.
        encoding: That of text or labels that are not Unicode, such as ``"cp1251"``.
        salvage: Take what is whole of a damaged file. A bad row of text becomes a gap.
    """
    wanted = None if stream is None else str(stream)
    return open_track(path, ReadOptions(wanted, channels, unit, rate, encoding, salvage)).load()


def open_track(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    for_export: bool = False,
    annotated: bool = True,
) -> Track:
    """Like `read`, but leave the samples in the file where its format allows.

    For an export, the trigger channels of an EDF or BDF file stay, since MNE finds events in them.
    Unless ``annotated`` is false, the user's saved annotations take the place of the events.
    """
    file, options = Path(path), options or ReadOptions()
    with about(file):
        if not file.is_file():
            raise RtbciError("This is a folder." if file.is_dir() else "There is no such file.")
        if is_annotation_file(file):
            raise RtbciError("These are annotations. Open the recording that they are named after.")
        file = _header_of(file)
        if (opener := _opener(file) or (_PLAIN | _SPREADSHEETS).get(file.suffix.lower())) is None:
            raise RtbciError(f"rtbci can't read this kind of file. It reads {FORMATS}.")
        if options.rate is not None:
            check_rate(options.rate)
        track = opener(file, options)
        if not track.length:
            raise RtbciError(NO_SIGNAL)
        check_channels(len(track.channels))
        check_rate(options.rate or track.rate)
        is_table = opener in (open_text, open_spreadsheet)
        is_bare = file.suffix.lower() in (".npy", ".mat") and track.signal.is_unlabelled
        if is_bare and (narrowed := with_sorted_columns(file, track, options)):
            track, is_table = narrowed, True
        if is_table:  # it has the user's labels already, since they tell each column's role
            options = dataclasses.replace(options, channels=None)
        person = track.person
        if person is None or person == file.resolve().parent.name:
            labels = {event.label for event in track.events if event.duration}
            person = person_named_by(person_folder(file, labels))
        track = dataclasses.replace(track, name=str(file), person=person)
        as_stated, track = track, _at_rate(track, options.rate or track.rate)
        for labeller in _LABELLERS:
            track = labeller(file, track)
        if annotated and (table := find_annotations(file, options.stream)):
            track = _with_annotations(track, as_stated, read_annotations(table))
        _warn_of_events_outside(track)
        return _in_microvolts(track, options, for_export)


def find_recordings(paths: Iterable[Path]) -> list[Path]:
    """List the files given and the recordings anywhere under the folders given, each once."""
    found: dict[Path, Path] = {}
    for path in paths:
        if is_annotation_file(path):  # as "*.csv" names them along with their recordings
            continue
        files = [_header_of(path) if path.is_file() else path]
        if path.is_dir():
            with about(path):
                inside = sorted(_files_under(path))
                plain = [file for file in inside if file.suffix.lower() in _PLAIN]
                books = [file for file in inside if file.suffix.lower() in _SPREADSHEETS]
                files = [file for file in inside if _opener(file)] or plain or books
        if not files:
            raise RtbciError(f"{path} holds no recording. rtbci reads {FORMATS}.")
        found |= {file.resolve(): file for file in files}
    if not found:
        raise RtbciError("These are annotations. Name the recordings that they are named after.")
    return list(found.values())


def parts_of(path: Path) -> list[Path]:
    """List the files that hold a recording."""
    header = _header_of(path)
    others = (ending for ending, headers in _HEADERS.items() if header.suffix.lower() in headers)
    return [header, *filter(None, (beside(header, header.stem + ending) for ending in others))]


def _files_under(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        # Hidden files include the "._name.edf" that macOS leaves on shared drives, and the
        # "~$name.xlsx" with which Excel locks a workbook.
        if path.name.startswith((".", "~$")) or bids.is_side_folder(path):
            continue
        if is_annotation_file(path):
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink() and os.access(path, os.R_OK | os.X_OK):
            yield from _files_under(path)


def _header_of(path: Path) -> Path:
    """Return the header that goes with a companion file, and any other path as it is."""
    headers = (beside(path, path.stem + each) for each in _HEADERS.get(path.suffix.lower(), []))
    return next(filter(None, headers), path)


def _opener(path: Path) -> _Opener | None:
    is_packed = path.name.lower().endswith((".fif.gz", ".xdf.gz"))
    ending = (path.with_suffix("") if is_packed else path).suffix.lower()
    if ending not in _FORMATS | _PLAIN and ending[1:] in plugins.names("reader"):
        return _whole(_read_by_plugin)
    openers = (opener for accepts, opener in _DATA_SETS if path.is_file() and accepts(path))
    return next(openers, _FORMATS.get(ending))


def _read_by_plugin(path: Path) -> Recording:
    name = path.suffix.lower()[1:]
    reader = plugins.load("reader", name)
    with plugins.reporting_failure("reader", name):
        if not isinstance(recording := reader(path), Recording):
            raise TypeError(f"it must return a Recording, not {type(recording).__name__}")
    return dataclasses.replace(recording, person=recording.person or path.resolve().parent.name)


def _warn_of_events_outside(track: Track) -> None:
    distances = [max(-e.onset - e.duration, e.onset - track.duration) for e in track.events]
    if outside := [distance for distance in distances if distance > _JUST_OUTSIDE_S]:
        logger.warning(
            "%s: %d of its %d events lie outside the signal, by up to %.0f s. The signal may have "
            "been cut, or they may be on another clock, and then all are misplaced.",
            *(track.name, len(outside), len(distances), max(outside)),
        )


def _at_rate(track: Track, rate: float) -> Track:
    """Keep each event on its samples."""
    if rate == track.rate:
        return track
    scale = track.rate / rate
    events = [Event(each.onset * scale, each.duration * scale, each.label) for each in track.events]
    return dataclasses.replace(track, rate=rate, events=events, clock=None)


def _with_annotations(track: Track, as_stated: Track, saved: SavedAnnotations) -> Track:
    """They stay on their samples, even if they were made with the file read at another rate."""
    then = _at_rate(as_stated, saved.rate or track.rate).with_timed_events(saved.events)
    moved = then.moved_events if then.rate == track.rate else {}
    return dataclasses.replace(track, events=_at_rate(then, track.rate).events, moved_events=moved)


def _in_microvolts(track: Track, options: ReadOptions, keeps_codes: bool) -> Track:
    """Leave out the bookkeeping, take the labels and unit given, and scale the voltages."""
    given, labels = list(options.channels or []), list(track.channels)
    if len(given) == len(labels):
        labels, given = given, []
    coded = {c for c, fields in enumerate(track.channel_fields) if fields.codes and keeps_codes}
    # These two hold more than their events tell.
    kept = [
        column
        for column, label in enumerate(labels)
        if not is_bookkeeping(label) or (is_trigger(label) and label.lower()[:3] in ("sta", "sti"))
    ] or list(range(len(labels)))
    if given and len(given) != len(kept):
        raise RtbciError(
            f"It has {len(kept)} channels ({listing((labels[c] for c in kept), 8)}), and "
            f"{len(given)} labels were given. Give one for each, in the file's order."
        )
    names = dict(zip(kept, given, strict=False))
    kept = sorted({*kept, *coded})
    factors, units = in_microvolts([options.unit or track.units[column] for column in kept])
    return dataclasses.replace(
        track.taking(kept, factors),
        channels=[names.get(column, labels[column]) for column in kept],
        units=units,
    )
