"""The MAT files of the Clinical BCI Challenge (WCCI 2020): stroke patients' hand grasp trials."""

import logging
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.acquisition.devices import GRASP_CHANNELS
from rtbci.errors import RtbciError, listing
from rtbci.recording import Event, Recording

logger = logging.getLogger(__name__)

_CUE_S = 3.0
_LABELS = {1: "right", 2: "left"}


def is_clinical_bci(path: Path) -> bool:
    return path.suffix.lower() == ".mat"


def read_clinical_bci(path: Path) -> Recording:
    """Join the trials, with a gap before each. An event runs from the cue to the trial's end."""
    variables = _load(path)
    trials = variables.get("raweegdata", variables.get("rawdata"))
    if trials is None or "samprate" not in variables:
        raise RtbciError(
            "Of MAT files, rtbci reads the Clinical BCI Challenge's, with RawEEGData and sampRate. "
            f"This one's numbers are: {listing(variables)}."
        )
    if trials.ndim != 3 or trials.shape[1] != len(GRASP_CHANNELS) or not trials.size:
        raise RtbciError(f"The EEG must be trials × 12 × samples, and is {trials.shape}.")
    n_trials, n_channels, length = trials.shape
    rate = float(variables["samprate"].item()) if variables["samprate"].size == 1 else 0.0
    if not 0 < _CUE_S * rate < length:
        raise RtbciError(
            f"sampRate must be one number that puts the cue, at {_CUE_S:g} s, in a trial."
        )
    codes = variables.get("labels", np.empty(0)).ravel().tolist()
    if not codes:
        logger.warning("%s has no Labels, so it can be decoded but not scored.", path)
    elif len(codes) != n_trials or not set(codes) <= set(_LABELS):
        raise RtbciError(f"Labels must hold 1 (right) or 2 (left) for each of {n_trials} trials.")
    trial_s = length / rate
    events = [
        Event(n * trial_s + _CUE_S, trial_s - _CUE_S, _LABELS[c]) for n, c in enumerate(codes)
    ]
    patient = re.search(r"P(\d+)[TE]$", path.stem, re.IGNORECASE)
    return Recording(
        trials.transpose(0, 2, 1).reshape(-1, n_channels),
        GRASP_CHANNELS,
        rate,
        events,
        person=f"P{int(patient[1]):02}" if patient else path.resolve().parent.name,
        name=str(path),
        gaps=range(length, n_trials * length, length),
    )


def _load(path: Path) -> dict[str, Any]:
    """Return the file's real arrays, by their names in lower case."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    with path.open("rb") as file:
        try:
            content = loadmat(file)
        except NotImplementedError:
            raise RtbciError(
                "This is a MAT 7.3 file. Save it again with save(..., '-v7')."
            ) from None
        except (MatReadError, zlib.error, OSError, ValueError, TypeError, LookupError) as error:
            raise RtbciError(f"The file is damaged or is no MAT file ({error}).") from None
    return {
        name.lower(): value
        for name, value in content.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu"
    }
