"""Compute time beside the usual Python libraries, on the same samples, once the results agree.

    python benchmarks/compute.py DATA [hops] [needle] [filter] [hour]

The two sides take turns, and each figure is the median over all rounds.
"""

import argparse
import dataclasses
import time
from pathlib import Path

import msgspec
import numpy as np
from cases import check_agreement, make_case, probabilities
from peers import FEATURES, Peer, predictor
from scipy import signal
from threadpoolctl import threadpool_limits

import rtbci
from rtbci.dsp.filters import SectionFilter
from rtbci.dsp.intake import Intake
from rtbci.dsp.montage import Montage
from rtbci.dsp.resample import Resampler
from rtbci.dsp.window import cut
from rtbci.models.model import fitted_of

ROUNDS, MOST_HOPS = 7, 300


def take_turns(title, makers, chunks, check, rounds=ROUNDS):
    """Each maker gives a fresh function of one chunk. The first chunk and round only warm up."""
    times, results = [[] for _ in makers], [[] for _ in makers]
    for turn in range(rounds + 1):
        for make, spent, found in zip(makers, times, results, strict=True):
            step = make()
            for k, chunk in enumerate(chunks):
                began = time.perf_counter()
                result = step(chunk)
                took_s = time.perf_counter() - began
                if not turn:
                    found.append(result)
                elif k or len(chunks) == 1:
                    spent.append(took_s)
        if not turn:
            check(*results)
    ours, theirs = (1e6 * np.median(each) for each in times)
    print(f"{title:58} {ours:10,.1f} µs {theirs:12,.1f} µs {theirs / ours:6.1f} times", flush=True)


def hops_of(case, title, model=None):
    ends, data, model = case.ends[:MOST_HOPS], case.signal.data, model or case.model
    take_turns(
        f"{title}: {len(case.signal.channels)} ch, {case.recipe.window_samples} samples",
        [
            lambda: model.decoder(case.signal.channels, case.signal.rate).push,
            lambda: Peer(case).push,
        ],
        [data[first:end] for first, end in zip([0, *ends], ends, strict=False)],
        lambda ours, theirs: check_agreement(probabilities(each for (each,) in ours), theirs),
    )


def hops(data):
    papers = [f"{name}-paper" for name in ("workload", "grasp", "seizure", "seizure-single")]
    for name in (*papers, "workload", "grasp", "gesture"):
        hops_of(make_case(data, name), name)


def needle(data):
    case = make_case(data, "needle-emg-paper")
    recipe = msgspec.structs.replace(case.recipe, decomposition=None)
    hops_of(
        case,
        "needle-emg-paper",
        rtbci.Model(dataclasses.replace(fitted_of(case.model), recipe=recipe)),
    )
    hops_of(case, "the same, rtbci alone with motor units")


def filter_and_window(data, n_channels=32, rate=500, size=16, length=1000):
    from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
    from ezmsg.sigproc.window import WindowTransformer
    from ezmsg.util.messages.axisarray import AxisArray

    labels = [f"c{k}" for k in range(n_channels)]
    x = np.random.default_rng(0).normal(0, 20, (400 * size, n_channels))
    x[:length] = 0  # so that both start from the same state

    def ours():
        filters = SectionFilter(
            signal.butter(4, [8, 30], "band", fs=rate, output="sos"), n_channels, 1e9
        )
        montage = Montage(labels, labels, ["µV"] * n_channels)
        intake = Intake(montage, Resampler(rate, rate, n_channels), filters, length)
        window = np.empty((n_channels, length))

        def step(chunk):
            intake.push(chunk, 0, size)
            cut(intake.filtered, intake.count, window)
            return window[:, -1].copy()

        return step

    def theirs():
        filtered = ButterworthFilterTransformer(order=4, cuton=8, cutoff=30, coef_type="sos")
        windowed = WindowTransformer(
            newaxis="win",
            window_dur=length / rate,
            window_shift=size / rate,
            zero_pad_until="input",
        )
        axes = {"time": AxisArray.TimeAxis(rate)}
        return lambda chunk: (
            windowed(filtered(AxisArray(chunk, ["time", "ch"], axes, stream_dim="time")))
            .data[-1, -1]
            .copy()
        )

    title = f"filter and window: {n_channels} ch, chunks of {size}"
    take_turns(title, [ours, theirs], np.split(x, 400), check_agreement)


def hour(data):
    case = make_case(data, "seizure-paper")
    source = rtbci.read(next(iter(sorted(data.glob("chbmit/**/*.edf")))))
    samples = np.resize(source.data, (round(3600 * source.rate), len(source.channels)))
    recording = rtbci.Recording(samples, source.channels, source.rate)
    columns = Montage(case.recipe.channels, source.channels, source.units).columns.tolist()
    order = [
        c
        for name in case.recipe.channels
        for c in columns
        if source.channels[c].lower() == name.lower()
    ]
    features, predict = FEATURES["seizure-paper"](case.recipe), predictor(case)

    def theirs(recording):
        x = np.ascontiguousarray(recording.data[:, order].T)
        windows = np.lib.stride_tricks.sliding_window_view(x, 1024, axis=1)[:, ::256].swapaxes(0, 1)
        return predict(
            np.vstack([features(windows[k : k + 64]) for k in range(0, len(windows), 64)])
        )

    take_turns(
        f"seizure-paper: an hour of {len(source.channels)} channels",
        [lambda: case.model.decode, lambda: theirs],
        [recording],
        lambda ours, found: check_agreement(probabilities(ours[0]), found[0]),
        rounds=3,
    )


def main():
    parts = {"hops": hops, "needle": needle, "filter": filter_and_window, "hour": hour}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    options = parser.parse_args()
    print(f"{'':58} {'rtbci':>13} {'peer':>15}")
    with threadpool_limits(1):  # which is faster for the peers' small matrices too
        for part in options.parts:
            parts[part](options.data)


if __name__ == "__main__":
    main()
