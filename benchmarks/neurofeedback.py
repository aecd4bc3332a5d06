"""The figures in docs/neurofeedback.md: python benchmarks/neurofeedback.py DATA [--set KEY=VALUE]

The value is held from one decision to the next, as a person sees it. Its delay is the lag at which
its envelope correlates best with the one that needs the future: a Butterworth band-pass, run both
ways, and the Hilbert transform. Beside it stands the usual method, a spectrum of the last second.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
from scipy import signal

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.model import fitted_of

SETS = {"alpha": ("ssvep", "p300", "bissau"), "smr": ("p300", "eegmmidb", "children")}
SECONDS, LONGEST_LAG_S, MOST_FILES = 200, 1.0, 16


def true_envelope(data, rate, band):
    sections = signal.butter(4, band, "bandpass", fs=rate, output="sos")
    analytic = signal.hilbert(signal.sosfiltfilt(sections, data, axis=0), axis=0)
    return np.sqrt(np.mean(np.abs(analytic) ** 2, axis=1))


def spectral_envelope(data, rate, band, ends):
    length = round(rate)
    windows = np.lib.stride_tricks.sliding_window_view(data, length, axis=0)[ends - length]
    hz, power = signal.periodogram(windows, rate, "hann")
    return np.sqrt(power[..., (hz >= band[0]) & (hz <= band[1])].sum(axis=2).mean(axis=1))


def delay_and_correlation(values, ends, truth, rate):
    places = np.arange(ends[0] + round(LONGEST_LAG_S * rate), ends[-1])
    held = values[np.searchsorted(ends, places + 1, "right") - 1]
    places, held = places[np.isfinite(held)], held[np.isfinite(held)]
    lags = range(round(LONGEST_LAG_S * rate))
    found = [np.corrcoef(held, truth[places - lag])[0, 1] for lag in lags]
    return 1e3 * np.argmax(found) / rate, max(found)


def measure(model, recording):
    rate, band = recording.rate, fitted_of(model).recipe.reward_band_hz
    decoder = model.decoder(recording.channels, rate)
    samples = recording.data[: round(SECONDS * rate)]
    decisions = decoder.push(samples)
    choices = [each.split("|") for each in fitted_of(model).recipe.channels]
    sites = [next(each for each in names if each in recording.channels) for names in choices]
    data = samples[:, [recording.channels.index(site) for site in sites]]
    ends = np.array([round(each.time * rate) for each in decisions])
    ours = np.sqrt([each.feedback.power for each in decisions])
    labels = [each.label for each in decisions if each.feedback.baseline_done == 1]
    if len(labels) - labels.count("unknown") < 300:
        return None
    usual = np.where(np.isnan(ours), np.nan, spectral_envelope(data, rate, band, ends))
    truth = true_envelope(data, rate, band)
    return (
        *delay_and_correlation(ours, ends, truth, rate),
        *delay_and_correlation(usual, ends, truth, rate),
        labels.count("reward") / (len(labels) - labels.count("unknown")),
        labels.count("unknown") / len(labels),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--set", action="append", default=[], dest="changes")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    print("Medians: delay in ms and r; the same for the spectrum; shares rewarded and unknown")
    for name, folders in SETS.items():
        model = rtbci.load_model(name, arguments.changes)
        for folder in folders:
            files = list(find_recordings([arguments.data / folder]))[:MOST_FILES]
            recordings = [rtbci.read(file) for file in files]
            rows = np.array([row for each in recordings if (row := measure(model, each))])
            print(
                f"{name:6}{folder:10}{recordings[0].rate:4.0f} Hz, {len(rows)} of {len(files)}:",
                "{:4.0f} {:.2f}; {:4.0f} {:.2f}; {:.2f} {:.2f};".format(*np.median(rows, axis=0)),
                f"longest delay {rows[:, 0].max():.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
