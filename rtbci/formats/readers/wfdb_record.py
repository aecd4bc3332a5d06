"""WFDB records, such as PhysioNet's and EMGLAB's."""

import logging
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.core.files import beside, link
from rtbci.core.limits import MAX_HEADER_BYTES, check_channels, check_held
from rtbci.core.recording import Event, Recording
from rtbci.core.text import read_text
from rtbci.dsp.units import in_microvolts
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.libraries import read_by
from rtbci.formats.track import Track
from rtbci.formats.triggers import with_triggers

logger = logging.getLogger(__name__)

_EMGLAB = re.compile(r"N2001(([CMA])\d\d)[A-Z]{2}\d+", re.IGNORECASE)
_CLASSES = {"C": "normal", "M": "myopathy", "A": "als"}
_BITS: dict[str, float] = {"8": 8, "80": 8, "310": 10, "311": 10, "212": 12, "24": 24, "32": 32}
_BITS |= dict.fromkeys(("16", "61", "160"), 16) | dict.fromkeys(("508", "516", "524"), 0.01)


def open_wfdb(path: Path, options: ReadOptions) -> Track:
    """Read a record. EMGLAB's names give its class and person; elsewhere the folder is that."""
    options.refuse_stream()
    text = read_text(path, code_page="cp1252", most_bytes=MAX_HEADER_BYTES)
    lines = [line.strip(" \t\x1a") for line in text.split("\n")]
    is_emg = any(re.match(r"#\s*muscle:", line) for line in lines)
    with tempfile.TemporaryDirectory() as folder:
        staged = _stage(path, [line for line in lines if line and line[0] != "#"], Path(folder))
        with read_by("wfdb"):
            import wfdb

            _check_size(wfdb.rdheader(str(staged)), staged.parent)
            record = wfdb.rdrecord(str(staged), physical=False)
            track = Track.of(_convert(record, path, is_emg))
            track.start = record.base_datetime
    if annotations := beside(path, f"{path.stem}.atr"):
        logger.warning("%s: rtbci doesn't read the annotations in %s.", path, annotations.name)
    return with_triggers(track, options.channels)


def _stage(path: Path, lines: list[str], folder: Path) -> Path:
    """Lay the record out as the library needs it: plain names, and an ASCII header."""
    rows = [re.sub("[µμ]", "u", line).split(None, 1) for line in lines]
    if len(rows) < 2 or any(len(row) < 2 for row in rows):
        raise RtbciError("The header doesn't describe a signal. Export the record again.")
    if "/" in rows[0][0]:
        raise RtbciError("This record has several segments. Open each segment's own header.")
    if (claimed := rows[0][1].split()[0]) != str(len(rows) - 1):
        raise RtbciError(f"The header announces {claimed[:20]} signals and lists {len(rows) - 1}.")
    check_channels(len(rows) - 1)
    staged = {name: f"signal{k}.dat" for k, (name, _) in enumerate(rows[1:])}
    for name, plain in staged.items():
        if (source := beside(path, name)) is None:
            raise RtbciError(f"Its signal file {name} is missing. Put it beside the header.")
        link(source, folder / plain)
    header = [f"record {rows[0][1]}", *(f"{staged[name]} {rest}" for name, rest in rows[1:])]
    (folder / "record.hea").write_bytes("\n".join([*header, ""]).encode("ascii", "replace"))
    return folder / "record"


def _check_size(header: Any, folder: Path) -> None:
    """Refuse a header that claims more than its files hold, before any memory is taken."""
    if odd := [each for each in header.fmt if each not in _BITS]:
        raise RtbciError(f"Its signal format, {odd[0]}, is not one of WFDB's.")
    bits = sum(_BITS[each] * n for each, n in zip(header.fmt, header.samps_per_frame, strict=True))
    held = sum((folder / name).stat().st_size for name in set(header.file_name))
    frames = max(header.sig_len or 1, *(skew or 0 for skew in header.skew))
    if frames * bits / 8 > held - (header.byte_offset[0] or 0):
        raise RtbciError(
            f"The header claims {frames} samples, which {held} bytes can't hold. "
            "The signal file may be cut short: copy it again."
        )
    check_held(frames, sum(header.samps_per_frame))


def _convert(record: Any, path: Path, is_emg: bool) -> Recording:
    if record.d_signal is None or not record.d_signal.size:
        raise RtbciError("The record holds no signal.")
    if max(record.samps_per_frame) > 1:
        logger.warning("%s: faster signals are averaged down to %g Hz.", path, record.fs)
    named = _EMGLAB.fullmatch(path.stem)
    is_emg = is_emg or named is not None
    # WFDB takes the lowest value for a missing sample. In EMGLAB's records it is the lower rail.
    data = (
        (record.d_signal - np.array(record.baseline)) / record.adc_gain if is_emg else record.dac()
    )
    factors, units = in_microvolts(record.units)
    prefix, numbered = ("EMG", record.n_sig > 1) if is_emg else ("#", True)
    return Recording(
        data * factors,
        [name or prefix + str(k) * numbered for k, name in enumerate(record.sig_name, 1)],
        record.fs,
        [Event(0.0, len(data) / record.fs, _CLASSES[named[2].upper()])] if named else [],
        units=units,
        person=named[1].upper() if named else path.resolve().parent.name,
        name=str(path),
    )
