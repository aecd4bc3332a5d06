"""One recording's files in a BIDS data set."""

import contextlib
import dataclasses
import json
import logging
import re
import tempfile
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Event
from rtbci.core.text import as_cell
from rtbci.dsp.labels import is_bookkeeping, parse_together
from rtbci.dsp.scalp import place
from rtbci.dsp.units import is_unstated
from rtbci.formats.edf.header import PADDING
from rtbci.formats.edf.identification import SIMULATOR
from rtbci.formats.edf.writing import write_edf
from rtbci.formats.mne_raw import JOINS, to_mne
from rtbci.formats.readers.bids import MISSING_COLUMN
from rtbci.formats.track import ChannelFields, HeaderFields, Track

logger = logging.getLogger(__name__)

EEG, EMG = "eeg", "emg"

_FASTEST_EEG_HZ = 3000
_BDF_LABEL_LETTERS = 16
_MOST_HELD_VALUES = 2**25  # MNE-BIDS copies a BrainVision signal several times, and BDF is streamed
_LARGEST = 1e30
_COLUMNS = {MISSING_COLUMN: "The seconds of signal that are missing just before this sample."}
_MOST_BDF_RECORDS = 400_000  # short records spare the padding, and this many still open quickly


class Place(NamedTuple):
    """Where a recording goes."""

    subject: str
    session: str | None
    task: str
    run: str


def kind_of(track: Track) -> str | None:
    """Tell EEG from EMG by the labels, the stream's type, the file's name or the rate."""
    if any(place(site.electrode) for site in parse_together(track.channels)):
        return EEG
    for said in (track.kind, " ".join(track.channels), Path(track.name).stem):
        if named := [kind for kind in (EEG, EMG) if kind in said.lower()]:
            return named[0]
    return EMG if track.rate > _FASTEST_EEG_HZ else None


def write_recording(
    track: Track,
    root: Path,
    where: Place,
    kind: str,
    bad: Mapping[int, str],
    mains_hz: float | None = None,
) -> None:
    """Write EEG as BrainVision. EMG, for which BIDS asks for it, counts and long EEG are BDF.

    Args:
        bad: Why each bad column is so.
    """
    import mne
    import mne_bids

    if kind == EEG and any(map(is_unstated, track.units)):
        logger.warning("A channel that states no unit is written as µV. --unit corrects that.")
        units = ["µV" if is_unstated(unit) else unit for unit in track.units]
        track = dataclasses.replace(track, units=units)
    is_long = track.length * len(track.channels) > _MOST_HELD_VALUES
    is_bdf = kind == EMG or "µV" not in track.units or is_long
    names, types = _channel_names(track.channels, is_bdf), _channel_types(track, kind)
    if kind not in types:
        raise RtbciError(f"It has no {kind.upper()} channel.")
    bare = dataclasses.replace(
        track, channels=names, events=[], gaps=(), clock=None, moved_events={}, person=None
    )
    path = mne_bids.BIDSPath(**where._asdict(), datatype=kind, root=root)
    with (
        tempfile.TemporaryDirectory(dir=root, prefix=".") as scratch,
        warnings.catch_warnings(action="ignore"),  # of what nobody has recorded, such as positions
        mne.use_log_level("error"),
        _refusals(),
    ):
        raw = _as_bdf(bare, Path(scratch) / "signal.bdf") if is_bdf else _in_memory(bare)
        raw.set_channel_types(dict(zip(raw.ch_names, types, strict=True)), on_unit_change="ignore")
        raw.info["bads"], raw.info["line_freq"] = [raw.ch_names[c] for c in bad], mains_hz
        raw.set_meas_date(None)
        raw.set_annotations(_annotations(track, raw.n_times))
        written = mne_bids.write_raw_bids(
            raw,
            path,
            format="auto" if is_bdf else "BrainVision",
            allow_preload=not is_bdf,
            emg_placement="Other" if kind == EMG else None,
            extra_columns_descriptions=_COLUMNS if track.gaps else None,
            overwrite=True,
        )
        if bad:
            reasons = list(bad.values())
            mne_bids.mark_channels(
                written, ch_names=raw.info["bads"], status="bad", descriptions=reasons
            )
    _correct_sidecar(written.fpath.with_suffix(".json"), track)


def _channel_names(labels: Sequence[str], is_bdf: bool) -> list[str]:
    """Return names that differ, and are the same in the signal's file and in the table."""
    names: list[str] = []
    room = _BDF_LABEL_LETTERS if is_bdf else 100
    for number, label in enumerate(labels, 1):
        if is_bdf:
            label = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
        name = _one_line(re.sub(r"^[=+@\s-]+|[,\\]", " ", label), f"#{number}")[:room].strip()
        while name in names:
            name, number = f"{name[: room - 7].strip()} ({number})", number + 1
        names.append(name)
    if changed := [f"{a} is {b}" for a, b in zip(labels, names, strict=True) if a != b]:
        logger.warning("To suit the format, %s.", listing(changed, 4))
    return names


def _channel_types(track: Track, kind: str) -> list[str]:
    main_unit = "µV" if "µV" in track.units else max(track.units, key=list(track.units).count)

    def type_of(label: str, unit: str) -> str:
        if is_bookkeeping(label) or unit != main_unit:
            return "misc"
        named = re.search(r"(?<![a-z])(ecg|emg|eog)", label.lower().replace("ekg", "ecg"))
        return named[1] if named else kind

    return list(map(type_of, track.channels, track.units))


def _in_memory(track: Track) -> Any:
    """BrainVision's writer refuses infinities, and takes NaN."""
    recording = track.load()
    recording.data[np.abs(recording.data) > _LARGEST] = np.nan
    return to_mne(recording)


@contextlib.contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except (ValueError, RuntimeError) as error:
        raise RtbciError(f"MNE-BIDS refuses it ({str(error).rstrip('.')}).") from None


def _as_bdf(track: Track, path: Path) -> Any:
    """MNE's own export pads to whole seconds, rounds the rate, and takes counts for volts."""
    import mne

    fields = [ChannelFields(scale=each.scale) for each in track.channel_fields]
    plain = dataclasses.replace(
        track, start=None, header_fields=HeaderFields(), channel_fields=fields
    )
    with path.open("wb") as file:
        write_edf(plain, file, width=3, most_short_records=_MOST_BDF_RECORDS)
    return mne.io.read_raw_bdf(path, stim_channel=None)


def _annotations(track: Track, n_written: int) -> Any:
    import mne

    rate, last_s = track.rate, (track.length - 1) / track.rate
    rows: list[tuple[Event, float | str]] = []
    for event in track.events:
        onset = min(max(event.onset, 0), last_s)
        end = min(event.onset + event.duration, track.duration)
        if end >= -1 / rate and event.onset <= track.duration + 1 / rate:
            label = as_cell(_one_line(event.label, "event"))
            rows.append((Event(onset, round(max(end - onset, 0), 7), label), "n/a"))
    if outside := len(track.events) - len(rows):
        logger.warning(
            "%s: %d events lie outside the signal, and are left out.", track.name, outside
        )
    for gap in track.gaps:
        missing_s = round(track.clock.pause_before(gap), 6) if track.clock else "n/a"
        rows += [(Event(gap / rate, 0, label), missing_s) for label in JOINS]
    if n_written > track.length:
        rows.append((Event(track.duration, (n_written - track.length) / rate, PADDING), "n/a"))
    return mne.Annotations(
        *([getattr(event, key) for event, _ in rows] for key in ("onset", "duration", "label")),
        extras=[{MISSING_COLUMN: missing} for _, missing in rows] if track.gaps else None,
    )


def _one_line(text: str, if_empty: str) -> str:
    """A table's cell can hold no tab or line end, and readers disagree about quotes."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text).replace('"', "'")
    return if_empty if text.strip().lower() in ("", "n/a") else text.strip()


def _correct_sidecar(path: Path, track: Track) -> None:
    """MNE-BIDS takes the file format's inventor for the amplifier's maker."""
    facts = json.loads(path.read_bytes())
    facts["Manufacturer"] = SIMULATOR if track.simulated else "n/a"
    if "EMGPlacementSchemeDescription" in facts:
        facts["EMGPlacementSchemeDescription"] = "The recording doesn't state the placement."
    path.write_text(json.dumps(facts, indent=4) + "\n", "utf-8")
