"""``rtbci check``."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli import options
from rtbci.cli.console import print_fields, print_json, print_table
from rtbci.core.errors import RtbciError
from rtbci.core.stop import stop_on_signals
from rtbci.formats.read_options import ReadOptions

if TYPE_CHECKING:
    from rtbci.acquisition.lsl.losses import Losses
    from rtbci.formats.track import Track

_LIVE_S = 5.0


@click.command()
@click.option("--file", type=options.PATH, metavar="FILE", help="Check this recording.")
@click.option(
    "--seconds", type=options.POSITIVE, metavar="N", help="How much.  [default: 5 of a stream]"
)
@click.option("--profile", metavar="NAME|TOML", help="A device profile for the stream, or none.")
@options.as_json
@options.reading
def check(
    file: Path | None,
    seconds: float | None,
    profile: str | None,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Judge each channel of a live --stream, or of a --file, and count the samples lost."""
    if not (file or reading.stream):
        raise click.UsageError("Name one source: --stream NAME or --file FILE.")

    from rtbci.acquisition.lsl.stream_choice import StreamChoice
    from rtbci.engine.engine import Engine
    from rtbci.engine.signal_quality import QualityCounts
    from rtbci.engine.stream_loop import Job
    from rtbci.formats.readers import open_track

    quality_counts = QualityCounts()
    if file:
        track = open_track(file, reading)
        quality_counts.on_connect(track.signal, [])
        end = min(round(min(seconds or track.duration, 1e9) * track.rate), track.length)
        for _, piece in track.pieces(0, end):
            quality_counts.add(piece)
        losses = _losses_of(track, end)
    else:
        corrections = reading.channels, reading.unit, reading.rate
        choice = StreamChoice(str(reading.stream), *corrections, profile=profile)
        with stop_on_signals() as stop:
            engine = Engine([Job(choice, None, [quality_counts])], stop=stop)
            engine.run(seconds or _LIVE_S)
        losses = engine.loops[0].status.losses
    if not (verdicts := quality_counts.verdicts()):
        raise RtbciError("There was no whole second of EEG or EMG to judge.")
    result: dict[str, Any] = {
        "rate": quality_counts.signal.rate,
        "measured_rate": quality_counts.measured_hz,
        "gaps": losses.n_gaps,
        "lost_samples": losses.n_lost,
        "lost_share": losses.share,
        "channels": [{"label": label, "seconds": counts} for label, counts in verdicts],
    }
    if as_json:
        print_json(result)
        return
    measured = (
        f", measured {quality_counts.measured_hz:.1f} Hz" if quality_counts.measured_hz else ""
    )
    evidence = "by its counter" if losses.is_counted else "by its time stamps, as it has no counter"
    lost = str(losses) if file else f"{losses}, {evidence}"
    print_fields([("Rate", f"{quality_counts.signal.rate:g} Hz{measured}")])
    print_table([("Channel", "Quality"), *((label, _shares(each)) for label, each in verdicts)])
    print_fields([("Packet loss", lost)])


def _losses_of(track: "Track", end: int) -> "Losses":
    from rtbci.acquisition.lsl.losses import Losses

    pauses_s = [track.timeline.pause_before(gap) for gap in track.gaps if gap < end]
    return Losses(end, len(pauses_s), sum(round(pause_s * track.rate) for pause_s in pauses_s))


def _shares(counts: Counter[str]) -> str:
    if len(counts) == 1:
        return next(iter(counts))
    return ", ".join(f"{name} {n / counts.total():.0%}" for name, n in counts.most_common())
