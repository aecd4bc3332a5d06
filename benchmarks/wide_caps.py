"""A hop of the covariance recipes on wide caps, beside pyRiemann, once the results agree.

    python benchmarks/wide_caps.py [CHANNELS...]

The signal is made up, since the cost doesn't depend on it. Each model is trained on it first.
"""

import argparse
import logging
from unittest import mock

import numpy as np
from cases import Case, check_agreement, probabilities
from compute import take_turns
from peers import Peer, shrunk
from pyriemann.geometry.base import invsqrtm, logm, powm
from pyriemann.geometry.tangentspace import upper
from scipy import signal
from threadpoolctl import threadpool_limits

import rtbci
from rtbci.models.catalogue import load_recipe
from rtbci.models.decoding.feature_set import FeatureSet
from rtbci.models.model import fitted_of

RATE_HZ, TRIAL_S, N_TRIALS, N_HOPS = 128, 5, 12, 30
CLASSES = {"workload": ["rest", "task"], "grasp": ["left", "right"]}


def made_up(n_channels, classes):
    """Mixed sources of very different sizes, two of which grow in every other trial."""
    rng, length = np.random.default_rng(0), TRIAL_S * RATE_HZ
    sources = signal.lfilter([1], [1, -0.9], rng.normal(size=(n_channels, N_TRIALS * length)))
    sources[:2] *= 1 + 0.2 * (np.arange(N_TRIALS * length) // length % 2)
    mixing = rng.normal(size=(n_channels, n_channels)) * np.geomspace(2, 0.1, n_channels)
    events = [rtbci.Event(k * TRIAL_S, TRIAL_S, classes[k % 2]) for k in range(N_TRIALS)]
    names = [f"E{k + 1}" for k in range(n_channels)]
    return rtbci.Recording((mixing @ sources).T.copy(), names, RATE_HZ, events)


def wide_case(name, n_channels):
    recording, kind = made_up(n_channels, CLASSES[name]), type(load_recipe(name).classifier)
    plain = ["spare=false", "mirror=false", "calibrate_probabilities=false"]
    changes = [*plain, f"channels={','.join(recording.channels)}"]
    with mock.patch.object(kind, "export", autospec=True, side_effect=kind.export) as export:
        model = rtbci.train(name, [recording], score=False, changes=changes)
    fitted, estimator = fitted_of(model), export.call_args.args[1]
    return Case(model, fitted.recipe, fitted.sections, fitted.weights, estimator, recording)


def tangent(recipe):
    """Each band takes one real product of its own bins, and the geodesic reuses the whitening."""
    (feature,) = recipe.features
    length = round(feature.segment_s * recipe.rate_hz)
    taper, hz = signal.get_window("hann", length), np.fft.rfftfreq(length, 1 / recipe.rate_hz)
    ends = np.arange(length, recipe.window_samples + 1, length // 2)
    weights = np.where(ends <= recipe.rate_hz, feature.start_weight, 1.0)[:, np.newaxis]
    tapers = taper * np.sqrt(2 * weights / (weights.sum() * length * (taper @ taper)))
    bins = np.searchsorted(hz, feature.bands_hz)
    references, seen = None, 0

    def features(window):
        nonlocal references, seen
        x = window - window.mean(axis=0) if feature.average_reference else window
        segments = np.lib.stride_tricks.sliding_window_view(x, length, 1)[:, :: length // 2]
        spectra = np.fft.rfft((segments - segments.mean(-1, keepdims=True)) * tapers).view(float)
        bands = (spectra[..., 2 * first : 2 * stop].reshape(len(x), -1) for first, stop in bins)
        matrices, variances = shrunk(np.array([each @ each.T for each in bands]), feature.shrinkage)
        matrices = matrices / variances.sum() if feature.relative else matrices
        if not feature.recentre_s:
            return upper(logm(matrices)).ravel()
        references, seen = matrices if references is None else references, seen + 1
        whiteners = invsqrtm(references)
        roots, whitened = references @ whiteners, whiteners @ matrices @ whiteners
        step = max(1 / seen, recipe.hop_s / feature.recentre_s)
        references = roots @ powm(whitened, step) @ roots.swapaxes(1, 2)
        return upper(logm(whitened)).ravel()

    return features


def check_features(case):
    """The probabilities alone would hide an error in features of small weight."""
    recipe = case.recipe
    ours, theirs = FeatureSet(recipe, recipe.layout), tangent(recipe)
    for end in case.ends[:N_HOPS]:
        window = np.ascontiguousarray(case.signal.data[end - recipe.window_samples : end].T, float)
        ours.compute(window, np.ones(len(window), bool))
        np.testing.assert_allclose(ours.vector, theirs(window), atol=1e-6, rtol=0)


def compare(name, n_channels):
    case = wide_case(name, n_channels)
    check_features(case)

    def theirs():
        peer = Peer(case)
        peer.features = tangent(case.recipe)
        return peer.push

    take_turns(
        f"{name}: {n_channels} channels",
        [lambda: case.model.decoder(case.signal.channels, RATE_HZ).push, theirs],
        np.split(case.signal.data, case.ends[:N_HOPS])[:-1],
        lambda ours, found: check_agreement(probabilities(each for (each,) in ours), found),
        rounds=5,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("channels", type=int, nargs="*", default=[32, 64, 128])
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    print(f"{'':58} {'rtbci':>13} {'pyRiemann':>15}")
    with threadpool_limits(1):
        for name in CLASSES:
            for n_channels in options.channels:
                compare(name, n_channels)


if __name__ == "__main__":
    main()
