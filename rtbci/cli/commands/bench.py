"""``rtbci bench``."""

import dataclasses
import os
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.cli import options
from rtbci.cli.console import print_fields, print_json
from rtbci.core.errors import RtbciError
from rtbci.formats.read_options import ReadOptions

if TYPE_CHECKING:
    from rtbci.core.recording import Recording
    from rtbci.models.model import Model

_SHORTEST_HOP_S = 1 / 8
_MOST_WINDOWS = 2000
_COMPUTED = ("", "low confidence", "baseline")  # the reasons of windows that took their full time


@click.command()
@click.option("--model", "name", default="workload", show_default=True, metavar="NAME|FILE")
@click.option("--file", type=options.PATH, help="Use this signal.  [default: a simulated one]")
@click.option("--hop", type=options.POSITIVE, metavar="SECONDS", help="Time between decisions.")
@click.option(
    "--seconds", type=options.POSITIVE, default=8, show_default=True, help="Of timing over LSL."
)
@options.as_json
@options.reading
def bench(
    name: str,
    file: Path | None,
    hop: float | None,
    seconds: float,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Measure a model's latency and headroom on this computer. LSL stays on it too."""
    keep_lsl_local()

    import numpy as np

    from rtbci.engine.latency import relay_receiver, rtbci_receiver, time_receivers
    from rtbci.formats.readers import open_track
    from rtbci.models.catalogue import load_model

    model = load_model(name)
    if model.has_flashes:
        raise RtbciError(f"{model.name} decides at flashes, so it has no hop to time.")
    recording = open_track(file, reading).load() if file else _made_up(model)
    if not file:
        # Made-up signal is unlike most training data, and such a window would skip the classifier.
        folder = click.get_current_context().with_resource(tempfile.TemporaryDirectory())
        name, model = str(Path(folder, "timed.rtbci")), _taking_any_features(model)
        model.save(name)
    hop = hop or model.hop_s
    ends, work_s = _time_hops(model, recording, hop)
    # More windows in the time give steadier figures, unless they would crowd each other.
    live_hop = min(hop, max(_SHORTEST_HOP_S, 10 * float(np.median(work_s))))
    timed = [
        end
        for end in _time_hops(model, recording, live_hop)[0]
        if end <= ends[0] + seconds * recording.rate
    ]
    stream = f"rtbci-bench-{os.getpid()}"
    sides = {
        "rtbci": rtbci_receiver(stream, name, "--hop", live_hop, "--profile", "none"),
        "relay": relay_receiver(f"{stream}-relay", timed),
    }
    spans = {
        title: each.latencies_s for title, each in time_receivers(sides, recording, timed).items()
    }
    result: dict[str, Any] = {"model": model.name, "window_s": model.window_s, "hop_s": hop}
    for key, values in (
        ("compute", work_s),
        ("latency", spans["rtbci"]),
        ("relay", spans["relay"]),
    ):
        median, p99 = (1e3 * np.percentile(values, [50, 99])).tolist()
        result[key] = {"median_ms": median, "p99_ms": p99, "count": len(values)}
    result["headroom"] = hop / float(np.mean(work_s))
    if as_json:
        print_json(result)
        return

    def spread(key: str) -> str:
        return "{median_ms:.3f} ms, 99th percentile {p99_ms:.3f} ms".format_map(result[key])

    print_fields(
        [
            (
                "Model",
                f"{model.name}, on {len(recording.channels)} channels at {recording.rate:g} Hz",
            ),
            ("Compute", f"{spread('compute')}, for each hop of {hop:.3g} s"),
            ("Headroom", f"{result['headroom']:,.0f} times real time, on one core"),
            ("Latency", f"{spread('latency')}, from a push over LSL to its decision"),
            ("LSL alone", f"{spread('relay')}, through a relay that computes nothing"),
            (
                "On top",
                f"The window of {model.window_s:.3g} s, the filters and the sender's chunks",
            ),
        ]
    )


def _made_up(model: "Model") -> "Recording":
    from rtbci.acquisition.simulators import simulator
    from rtbci.acquisition.simulators.steady import steady_eeg, steady_emg
    from rtbci.models.model import fitted_of
    from rtbci.models.stages.origin import OriginStage

    if model.has_motor_units:
        return simulator("needle-emg")(0)
    is_emg = model.has_effort or OriginStage.settings_in(fitted_of(model).recipe).organ == "surface"
    return (steady_emg if is_emg else steady_eeg)(model.channels, model.rate, model.window_s + 60)


def _taking_any_features(model: "Model") -> "Model":
    from rtbci.models.model import Model, fitted_of
    from rtbci.models.stages.novelty import without_limit

    fitted = fitted_of(model)
    return Model(dataclasses.replace(fitted, weights=without_limit(fitted.weights)))


def _time_hops(
    model: "Model", recording: "Recording", hop_s: float
) -> tuple[list[int], list[float]]:
    """Return the windows' ends, and how long each hop took after the first."""
    decisions = model.decode(recording, hop_s=hop_s)[:_MOST_WINDOWS]
    n_fit = sum(each.degraded or each.reason in _COMPUTED for each in decisions)
    if n_fit < max(3, len(decisions) / 2):
        raise RtbciError("The signal is too short, or mostly unfit, which would flatter the times.")
    ends = [round(each.time * recording.rate) for each in decisions]
    decoder = model.decoder(recording.channels, recording.rate, units=recording.units, hop_s=hop_s)
    times = []
    for first, end in zip([0, *ends], ends, strict=False):
        began = time.perf_counter()
        decoder.push(recording.data[first:end])
        times.append(time.perf_counter() - began)
    return ends, times[1:]
