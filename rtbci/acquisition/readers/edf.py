"""EDF, EDF+ and BDF."""

import logging
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.dsp.units import microvolts_per
from rtbci.errors import RtbciError, listing
from rtbci.recording import Event, Recording

logger = logging.getLogger(__name__)

SIMULATOR = "rtbci-simulator"  # as the equipment in the header, it marks a file as simulated


def is_edf(path: Path) -> bool:
    return path.suffix.lower() in {".edf", ".bdf"}


def read_edf(path: Path) -> Recording:
    """Read the signals at the file's main rate. The file's folder is taken as the person."""
    import edfio

    with path.open("rb") as file:
        first = file.read(1)
    if first not in (b"0", b"\xff"):
        raise RtbciError("The file doesn't start as EDF or BDF does. Export it again.")
    reader = edfio.read_edf if first == b"0" else edfio.read_bdf
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            recording = _convert(reader(path, header_encoding="latin-1"), path)
        except (ArithmeticError, LookupError, ValueError, UnboundLocalError) as error:
            raise RtbciError(f"The file is damaged ({error}). Export it again.") from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        logger.warning("%s: %s", path, message)
    return recording


def _convert(edf: Any, path: Path) -> Recording:
    if not edf.signals or edf.num_data_records == 0:
        raise RtbciError("The file holds no signal.")
    if not edf.is_continuous:
        raise RtbciError(
            "The file has gaps (EDF+D), and joining them would invent signal. "
            "Export each continuous part as a file of its own."
        )
    signals = _at_main_rate(edf.signals, path)
    data = np.empty((len(signals[0].digital), len(signals)))
    units = []
    for column, signal in enumerate(signals):
        unit = _text(signal.physical_dimension)
        scale = microvolts_per(unit)
        data[:, column] = signal.data * (scale or 1.0)
        units.append(unit if scale is None else "µV")
    return Recording(
        data,
        [_text(signal.label) for signal in signals],
        signals[0].sampling_frequency,
        [Event(note.onset, note.duration or 0.0, note.text) for note in edf.annotations],
        units=units,
        person=path.absolute().resolve().parent.name,
        name=str(path),
        simulated=SIMULATOR in edf.local_recording_identification.split(),
    )


def _at_main_rate(signals: Any, path: Path) -> list[Any]:
    """Keep the rate that most voltage channels have; on a tie, the highest."""
    voltages = [each for each in signals if microvolts_per(_text(each.physical_dimension))]
    counts = Counter(signal.sampling_frequency for signal in voltages or signals)
    rate = max(counts, key=lambda rate: (counts[rate], rate))
    if others := [_text(signal.label) for signal in signals if signal.sampling_frequency != rate]:
        logger.warning("%s: left out, since not at %g Hz: %s.", path, rate, listing(others))
    return [signal for signal in signals if signal.sampling_frequency == rate]


def _text(field: str) -> str:
    """Clean a header field. The standard says ASCII, but writers use Latin-1, UTF-8 and NULs."""
    raw = field.encode("latin-1").strip(b" \0")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")
