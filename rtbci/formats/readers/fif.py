"""FIF, continuous or in epochs, through MNE."""

import dataclasses
import datetime
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.core.files import link
from rtbci.core.limits import check_held
from rtbci.formats.mne_raw import as_recording, units_of
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.epochs import joined, trial_event
from rtbci.formats.readers.libraries import read_by
from rtbci.formats.track import Track

_MAGICS = (b"\0\0\0\x64", b"\x1f\x8b")  # the tag of the file's id, and gzip's


def open_fif(path: Path, options: ReadOptions) -> Track:
    options.refuse_stream()
    with path.open("rb") as file:
        if not file.read(4).startswith(_MAGICS):
            raise RtbciError("The file doesn't start as FIF does. Export it again.")
    if path.name.endswith((".fif", ".fif.gz")):  # in place, since a long one goes on in others
        return _read(path)
    with tempfile.TemporaryDirectory() as folder:  # MNE minds the ending's letter case
        link(path, staged := Path(folder, path.name.lower()))
        return _read(staged)


def _read(path: Path) -> Track:
    with read_by("mne"):
        import mne

        with mne.use_log_level("critical"):
            try:
                raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
            except ValueError:
                if (kind := mne.what(path)) == "epochs":
                    return _of_epochs(mne.read_epochs(path, proj=False, preload=False))
                if kind in ("raw", "unknown"):
                    raise
                raise RtbciError(
                    f"It holds MNE's {kind}, and rtbci reads recordings and epochs."
                ) from None
            return _of_raw(raw)


def _of_raw(raw: Any) -> Track:
    if not raw.n_times:
        raise RtbciError(NO_SIGNAL)
    check_held(int(raw.n_times), len(raw.ch_names))
    track = dataclasses.replace(Track.of(as_recording(raw)), person=None)
    if (measured := raw.info["meas_date"]) is not None:
        track.start = measured.replace(tzinfo=None) + datetime.timedelta(seconds=raw.first_time)
    return track


def _of_epochs(epochs: Any) -> Track:
    length, rate = len(epochs.times), float(epochs.info["sfreq"])
    check_held(len(epochs.events), length, len(epochs.ch_names))
    parts = list(np.swapaxes(epochs.get_data(), 1, 2))
    labels = {code: label for label, code in epochs.event_id.items()}
    events = [
        [trial_event(labels.get(code, str(code)), float(epochs.tmin), length, rate)]
        for code in epochs.events[:, 2].tolist()
    ]
    return joined(parts, epochs.ch_names, units_of(epochs), rate, events)
