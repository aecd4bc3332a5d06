"""What a recording shows of its cues and its channels, for progress and for exports."""

import contextlib
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import RtbciError, about
from rtbci.core.recording import Event
from rtbci.core.settings import read_toml
from rtbci.dsp import channel_quality, quality
from rtbci.engine import channel_sizes
from rtbci.engine.signal_quality import ChannelVerdicts
from rtbci.experiments.protocol import CALIBRATION, FEEDBACK, RUN_END, RUN_PAUSED, RUN_STOPPED, SHAM
from rtbci.experiments.study.visits import PROTOCOL_FILE
from rtbci.formats.track import Track

# Mains and the like spoil a second too, but a filter or the next minute may put that right.
_BROKEN = (
    *(quality.NON_FINITE, quality.FLAT, quality.RAILED, channel_quality.HUGE),
    *(channel_sizes.LARGE, channel_sizes.SMALL),
)
_IMAGERY = re.compile("grasp|imagin|imager", re.IGNORECASE)
_RUN_KINDS = (CALIBRATION, FEEDBACK, SHAM)


class SignalQuality(NamedTuple):
    """Seconds are counted for each channel. ``bad`` has the fault of each bad column."""

    good_seconds: int
    judged_seconds: int
    bad: dict[int, str]


class Outline(NamedTuple):
    """What a visit's copy of its protocol says of its markers."""

    labels: Sequence[str] = ()
    phases: Sequence[str] = ()
    is_imagery: bool = False


class Cue(NamedTuple):
    """A trial's cue, with the kind of its run and that run's place in the recording, from 1."""

    event: Event
    kind: str
    run: int


def signal_quality(track: Track) -> SignalQuality:
    """Judge every second as the lights do. A channel is bad if it is broken for most of them."""
    checker, counts = ChannelVerdicts(track.signal), [Counter[str]() for _ in track.channels]
    for _, piece in track.pieces():
        for second in checker.push(piece):
            for verdicts, verdict in zip(counts, second, strict=True):
                verdicts[verdict] += bool(verdict)
    good, judged, bad = 0, 0, {}
    for column, verdicts in enumerate(counts):
        good, judged = good + verdicts[quality.GOOD], judged + verdicts.total()
        broken = Counter({verdict: verdicts[verdict] for verdict in _BROKEN})
        if 2 * broken.total() > verdicts.total():
            bad[column] = broken.most_common(1)[0][0]
    return SignalQuality(good, judged, bad)


def read_outline(folder: Path) -> Outline:
    """This needs neither the protocol's pictures nor its recipe, which may have gone since."""
    with contextlib.suppress(RtbciError, KeyError, TypeError), about(folder):
        table = read_toml(folder / PROTOCOL_FILE, "protocol", newest_format=1000)
        return Outline(
            [str(cue["label"]) for cue in table.get("cues", ())],
            [str(phase["name"]) for phase in table.get("phases", ())],
            any(
                _IMAGERY.search(str(table.get(key))) for key in ("recipe", "title", "instructions")
            ),
        )
    return Outline()


def find_cues(markers: Sequence[Event], outline: Outline) -> list[Cue]:
    """A cue lasts until the next phase. One that was cut short is left out."""
    endings = {*outline.phases, *outline.labels, RUN_END}
    cues: list[Cue] = []
    kind, run, begun = "", 0, None
    for marker in markers:
        if begun and marker.label in endings:
            cues.append(Cue(Event(begun.onset, marker.onset - begun.onset, begun.label), kind, run))
        if marker.label in _RUN_KINDS:
            kind, run, begun = marker.label, run + 1, None
        elif marker.label in (RUN_END, RUN_STOPPED):
            kind, begun = "", None
        elif marker.label in (*endings, RUN_PAUSED):
            begun = marker if kind and marker.label in outline.labels else None
    return cues
