"""Recordings to and from MNE's `Raw`."""

import dataclasses
import re
from typing import Any

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event, Recording
from rtbci.dsp.labels import is_trigger
from rtbci.dsp.units import in_microvolts, microvolts_per
from rtbci.formats.timeline import gaps_at_boundaries
from rtbci.formats.triggers import merged, trigger_events

_FIFF_UNITS = {107: "V", 112: "T", 201: "T/m", 114: "°C", 110: "S", 6: "mol"}
JOINS = ("BAD boundary", "EDGE boundary")  # what MNE's epochs and filters won't cross
_SIMULATED = "Simulated by rtbci"


def from_mne(raw: Any) -> Recording:
    """Copy an `mne.io.Raw`, with voltages in µV, and annotations and triggers as events.

    Where recordings were joined, there is a gap. The person is the subject's ``his_id``.
    """
    import mne

    if not isinstance(raw, mne.io.BaseRaw):
        raise RtbciError(f"from_mne takes an mne.io.Raw, not {type(raw).__name__}.")
    recording = as_recording(raw)
    factors, units = in_microvolts(recording.units)
    return dataclasses.replace(
        recording,
        data=recording.data * factors,
        units=units,
        events=[each for each in recording.events if each.duration or each.label not in JOINS],
        person=str((raw.info["subject_info"] or {}).get("his_id", "")),
        name=str(next(filter(None, raw.filenames), recording.name)),
        simulated=raw.info["description"] == _SIMULATED,
    )


def to_mne(recording: Recording, kind: str = "eeg") -> Any:
    """Copy a recording into an `mne.io.RawArray`, in volts, with its events and gaps annotated.

    Args:
        kind: MNE's type for voltages whose label doesn't begin with ECG, EKG, EMG or EOG. Other
            channels are ``misc``.
    """
    import mne

    if not isinstance(recording, Recording):
        raise RtbciError("to_mne takes a Recording. Open the file with rtbci.read first.")
    scales = [microvolts_per(unit) for unit in recording.units]

    def type_of(label: str, scale: float | None) -> str:
        named = re.match("ecg|emg|eog", label.lower().replace("ekg", "ecg"))
        return "misc" if not scale or is_trigger(label) else named[0] if named else kind

    kinds = list(map(type_of, recording.channels, scales))
    factors = [1e-6 * s if s and k != "misc" else 1.0 for s, k in zip(scales, kinds, strict=True)]
    # MNE would number namesakes all alike, and warn. This leaves the first its name.
    seen = [recording.channels[:c].count(label) for c, label in enumerate(recording.channels)]
    labels = [f"{a} ({n + 1})" if n else a for a, n in zip(recording.channels, seen, strict=True)]
    info = mne.create_info(labels, recording.rate, kinds, verbose="error")
    for channel in (each for each, k in zip(info["chs"], kinds, strict=True) if k == "misc"):
        channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_NONE
    info["subject_info"] = {"his_id": recording.person} if recording.person else None
    info["description"] = _SIMULATED if recording.simulated else None
    raw = mne.io.RawArray((recording.data * factors).T, info, verbose="error")
    joins = [Event(gap / recording.rate, 0, text) for gap in recording.gaps for text in JOINS]
    rows = [(each.onset, each.duration, each.label) for each in (*recording.events, *joins)]
    return raw.set_annotations(mne.Annotations(*zip(*rows, strict=True))) if rows else raw


def as_recording(raw: Any) -> Recording:
    """Take all as it is, in MNE's own units."""
    data, rate, notes = raw.get_data().T, float(raw.info["sfreq"]), raw.annotations
    events = [
        Event(float(onset - raw.first_time), float(np.nan_to_num(duration)), str(text))
        for onset, duration, text in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
    ]
    gaps, names = gaps_at_boundaries(events, rate, len(data)), raw.ch_names
    kinds = raw.get_channel_types()
    triggers = [c for c, kind in enumerate(kinds) if kind == "stim"]
    # Neuromag's last trigger channel sums up the others.
    triggers = [c for c in triggers if names[c] in ("STI 014", "STI101")][:1] or triggers
    triggers += [c for c, kind in enumerate(kinds) if kind == "misc" and is_trigger(names[c])]
    for column in triggers:
        events = merged(events, trigger_events([data[:, column]], rate, names[column]), rate)
    return Recording(data, names, rate, events, units=units_of(raw), gaps=gaps)


def units_of(instance: Any) -> list[str]:
    """Return the units of the channels of a Raw or of Epochs."""
    pairs = zip(instance.info["chs"], instance.get_channel_types(), strict=True)
    return [
        "a.u." if kind == "stim" else _FIFF_UNITS.get(int(channel["unit"]), "a.u.")
        for channel, kind in pairs
    ]
