"""The speeds in docs/ssvep.md and docs/p300.md: python benchmarks/evoked_compute.py DATA

Each side takes the chunks from one decision to the next, of a real recording. The peers are the
usual pipelines of the same kind, with no check of the signal: their weights differ from ours, so
only their labels can be compared.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
from compute import take_turns
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from scipy import linalg, signal
from sklearn.cross_decomposition import CCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import rtbci
from rtbci.models.model import fitted_of

N_DECISIONS, ROUNDS = 80, 3
TARGETS_HZ = (13, 17, 21)


class Filters:
    """Runs each filter on the new samples only, and keeps a window of each."""

    def __init__(self, banks, n_channels, length):
        self._banks = banks
        self._states = [np.zeros((len(sections), n_channels, 2)) for sections in banks]
        self._windows = np.zeros((len(banks), n_channels, length))

    def push(self, chunk):
        parts = []
        for k, sections in enumerate(self._banks):
            part, self._states[k] = signal.sosfilt(sections, chunk.T, zi=self._states[k])
            parts.append(part)
        self._windows = np.concatenate([self._windows, parts], axis=2)[..., len(chunk) :]
        return self._windows


def agree(ours, theirs):
    share = np.mean([mine.label == other for (mine,), other in zip(ours, theirs, strict=True)])
    print(f"The labels agree in {share:.0%}.")
    assert share > 0.6


def band_pass(low, high, rate):
    return signal.butter(4, (low, high), "bandpass", fs=rate, output="sos")


def by_scikit_learn(window, waves):
    return np.corrcoef(*(each[:, 0] for each in CCA(1).fit_transform(window.T, waves)))[0, 1] ** 2


def ssvep(data):
    run = rtbci.read(data / "ssvep" / "S04" / "run1.edf")
    untrained, calibrated = rtbci.load_model("ssvep"), rtbci.train("ssvep", [run], score=False)
    length, hop = round(untrained.window_s * run.rate), round(untrained.hop_s * run.rate)
    samples = run.data[round(run.events[8].onset * run.rate) :][: length + N_DECISIONS * hop]
    chunks = np.split(samples, range(length, len(samples), hop))

    # Chen's method, with three sub-bands where he has five or more.
    bank = [band_pass(low, 88, run.rate) for low in (8, 16, 24)]
    turns = 2j * np.pi * np.outer(np.arange(length), (1, 2, 3)) / run.rate
    waves = [np.exp(hz * turns).view(np.float64) for hz in TARGETS_HZ]
    bases, weights = [linalg.orth(each) for each in waves], np.arange(1, 4) ** -1.25 + 0.25

    def fbcca(squares):
        filters = Filters(bank, 8, length)
        return lambda chunk: (
            f"{TARGETS_HZ[np.argmax(weights @ [*map(squares, filters.push(chunk))])]}Hz"
        )

    def by_qr(window):
        basis = linalg.qr(window.T, mode="economic", check_finite=False)[0]
        return [linalg.svdvals(each.T @ basis, check_finite=False)[0] ** 2 for each in bases]

    narrow = [band_pass(n * hz - 1, n * hz + 1, run.rate) for n in (1, 2) for hz in TARGETS_HZ]
    whole = np.array([signal.sosfilt(sections, run.data.T) for sections in narrow])
    trials = [
        (round((e.onset + end_s) * run.rate), e.label) for e in run.events for end_s in (4, 5)
    ]
    matrices = np.array([[np.cov(x) for x in whole[..., end - length : end]] for end, _ in trials])
    spaces = [TangentSpace().fit(each) for each in matrices.swapaxes(0, 1)]

    def vectors(matrices):
        return np.hstack([space.transform(matrices[:, k]) for k, space in enumerate(spaces)])

    lda = LinearDiscriminantAnalysis("lsqr", 0.9).fit(vectors(matrices), [y for _, y in trials])

    def riemannian():
        filters = Filters(narrow, 8, length)
        return lambda chunk: lda.predict(vectors(np.array([[*map(np.cov, filters.push(chunk))]])))[
            0
        ]

    def with_scikit_learn(window):
        return [by_scikit_learn(window, each) for each in waves]

    for title, model, peer in (
        ("untrained, beside scikit-learn's CCA", untrained, lambda: fbcca(with_scikit_learn)),
        ("untrained, beside SciPy's QR", untrained, lambda: fbcca(by_qr)),
        ("calibrated, beside pyRiemann and LDA", calibrated, riemannian),
    ):
        makers = [lambda model=model: model.decoder(run.channels, run.rate).push, peer]
        take_turns(f"ssvep {title}", makers, chunks, agree, ROUNDS)


def p300(data):
    run = rtbci.read(data / "p300" / "S1" / "speller.edf")
    model = rtbci.train("p300", [run], score=False)
    ends = [round(each.time * run.rate) for each in model.decode(run)]
    span = ends[0] - round(run.events[0].onset * run.rate)
    pieces = np.split(run.data, ends[:N_DECISIONS])[:-1]
    assert fitted_of(model).recipe.classifier.points == 32
    sections, labels = band_pass(2, 15, run.rate), np.array([each.label for each in run.events])

    def shortened(window):
        return window[..., :192].reshape(*window.shape[:-1], 32, 6).mean(axis=-1)

    whole = signal.sosfilt(sections, run.data.T)
    epochs = shortened(np.array([whole[:, end - span : end] for end in ends]))
    tangent = make_pipeline(
        XdawnCovariances(3, classes=["target"], estimator="oas"),
        TangentSpace(),
        LogisticRegression(class_weight="balanced"),
    ).fit(epochs, labels)
    lda = LinearDiscriminantAnalysis("lsqr", "auto", [0.5, 0.5])
    lda.fit(epochs.reshape(len(epochs), -1), labels)

    def ours():
        decoder = model.decoder(run.channels, run.rate)
        return lambda given: decoder.push(given[0], markers=given[1:])

    def theirs():
        filters = Filters([sections], 8, span)

        def step(given):
            epoch = shortened(filters.push(given[0]))
            score = lda.decision_function(epoch.reshape(1, -1)) + 2 * tangent.decision_function(
                epoch
            )
            return "target" if score[0] > 0 else "nontarget"

        return step

    chunks = list(zip(pieces, run.events, strict=False))
    take_turns("p300, beside pyRiemann and LDA", [ours, theirs], chunks, agree, ROUNDS)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    logging.disable(logging.WARNING)
    ssvep(data)
    p300(data)


if __name__ == "__main__":
    main()
