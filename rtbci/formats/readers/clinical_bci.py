"""The MAT files of the Clinical BCI Challenge (WCCI 2020): stroke patients' hand grasp trials."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Event, Recording
from rtbci.formats.amplifiers import GRASP_CHANNELS

logger = logging.getLogger(__name__)

_CUE_S = 3.0
_LABELS = {1: "right", 2: "left"}


def read_clinical_bci(path: Path, variables: dict[str, Any]) -> Recording:
    """Join the trials, with a gap before each. An event runs from the cue to the trial's end."""
    trials = variables.get("raweegdata", variables.get("rawdata"))
    if trials is None or "samprate" not in variables:
        raise RtbciError(
            "The Clinical BCI Challenge's files have RawEEGData and sampRate. "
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
