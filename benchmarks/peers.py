"""Our recipes as a competent user would write them with the usual libraries.

Each is vectorised over channels, carries its filter's state, and uses the estimator that our own
training fitted. None checks the signal's quality, which rtbci does in its time. A function of
windows takes any leading axes, so that it serves for whole files too.
"""

from collections import deque

import numpy as np
from scipy import ndimage, signal, special


class Peer:
    """Takes chunks that hold the model's own channels at its own rate."""

    def __init__(self, case):
        recipe, self.case = case.recipe, case
        self.features, self.predict = FEATURES[recipe.name](recipe), predictor(case)
        self.window = np.zeros((len(recipe.channels), recipe.window_samples))
        self.count, self.due, self.hop = 0, recipe.window_samples, recipe.hop_samples(None)
        self.state, self.weight, self.mean = None, 0.0, 0.0
        self.decay = np.exp(-recipe.hop_s / recipe.smooth_s) if recipe.smooth_s else 0.0
        self.voters = deque(maxlen=max(1, round(recipe.vote_s / recipe.hop_s)))

    def push(self, chunk):
        """Return the probabilities if the chunk ends a window."""
        x, sections = chunk.T, self.case.sections
        if len(sections):
            if self.state is None:
                self.state = signal.sosfilt_zi(sections)[:, np.newaxis] * x[:, :1]
            x, self.state = signal.sosfilt(sections, x, zi=self.state)
        self.window = np.concatenate([self.window[:, x.shape[1] :], x], axis=1)
        self.count += len(chunk)
        if self.count < self.due:
            return None
        self.due += self.hop
        values = self.predict(self.features(self.window)[np.newaxis])[0]
        self.weight = self.decay * self.weight + 1
        self.mean = self.mean + (values - self.mean) / self.weight
        return self.vote(self.mean) if self.voters.maxlen > 1 else self.mean

    def vote(self, values):
        self.voters.append(values)
        voters = np.array(self.voters)
        choices, means = voters.argmax(axis=1), voters.mean(axis=0)
        winner = (np.bincount(choices, minlength=len(values)) + means / 2).argmax()
        if means[winner] < self.case.recipe.min_confidence:
            return values * np.nan
        return voters[choices == winner].mean(axis=0)


def predictor(case):
    """Scaling and sigmoids are plain NumPy, which spares scikit-learn's slow wrappers."""
    weights, estimator, kind = case.weights, case.estimator, case.recipe.classifier.kind

    def svm(x):
        margins = np.column_stack([machine.decision_function(x) for machine in machines])
        odds = special.expit(-(weights["sigmoids"][:, 0] * margins + weights["sigmoids"][:, 1]))
        odds = np.hstack([1 - odds, odds]) if len(machines) == 1 else odds
        return odds / odds.sum(axis=1, keepdims=True)

    def svr_lp(x):
        above = estimator.regressor_.predict(x)[:, np.newaxis, np.newaxis] > estimator.cuts_
        wins = np.where(is_higher, above, ~above).sum(axis=2) - ~above[:, 0, :1]
        return wins / wins.sum(axis=1, keepdims=True)

    if kind == "svm":
        machines = [each.calibrated_classifiers_[0].estimator for each in estimator.estimators_]
    if kind == "svr_lp":
        is_higher = np.greater.outer(estimator.mean_scores_, estimator.mean_scores_)
    predict = {"svm": svm, "svr_lp": svr_lp}.get(kind) or estimator.predict_proba
    return lambda x: predict((x - weights["scaler_mean"]) / weights["scaler_scale"])


def higuchi(recipe):
    import antropy

    return lambda window: np.array([antropy.higuchi_fd(x, 6) for x in window])


def rms(recipe):
    return lambda window: np.sqrt(np.mean(window**2, axis=-1))


def wavelet_welch(recipe):
    import pywt

    def features(windows):
        a5, d5, d4, d3, *_ = pywt.wavedec(windows, "db2", level=5)
        values = []
        for band, level in ((d3, 3), (d4, 4), (d5, 5), (a5, 5)):
            _, p = signal.welch(band, recipe.rate_hz / 2**level, nperseg=32)
            values += [p.var(-1), p.max(-1), p.min(-1), p.std(-1, ddof=1), p.sum(-1)]
        return np.log(np.stack(values, axis=-1)).reshape(*windows.shape[:-2], -1)

    return features


def thesis(recipe):
    """Only the features that selection kept are computed, and shared parts only once."""
    import antropy
    from scipy.linalg import hadamard

    n = recipe.window_samples
    hz, kinds = np.fft.rfftfreq(n, 1 / recipe.rate_hz), {each.kind for each in recipe.features}
    middle = np.where(np.abs(np.arange(1, n + 1) - n / 2) <= n / 4, 1.0, 0.5) / n
    left, right = hadamard(32, float), hadamard(n // 32, float) / n

    def features(x):
        found = {}
        if kinds & {"walsh_variance", "walsh_sd"}:
            variance = (left @ x.reshape(len(x), 32, -1) @ right).var(axis=(1, 2), ddof=1)
            found |= {"walsh_variance": variance, "walsh_sd": np.sqrt(variance)}
        if kinds & {"hilbert_variance", "hilbert_sd", "hjorth_activity"}:
            variance = x.var(axis=1, ddof=1)
            found |= {"hilbert_variance": variance, "hilbert_sd": np.sqrt(variance)}
            found["hjorth_activity"] = variance * (n - 1) / n
        if kinds & {"hjorth_mobility", "hjorth_complexity"}:
            found["hjorth_mobility"], found["hjorth_complexity"] = antropy.hjorth_params(x, axis=1)
        if "fft_power" in kinds:
            power = signal.periodogram(x, recipe.rate_hz)[1] * hz[1]
        if "willison" in kinds:
            found["willison"] = (np.abs(np.diff(x)) > 0.01).sum(axis=1)
        if "modified_zero_crossings" in kinds:
            above = x > 4 * x[:, :10].mean(axis=1, keepdims=True)
            found["modified_zero_crossings"] = np.diff(above).sum(axis=1)
        if "modified_mav" in kinds:
            found["modified_mav"] = np.abs(x) @ middle
        return np.concatenate(
            [
                power[:, (hz >= f.hz[0]) & (hz < f.hz[1])].sum(axis=1)
                if f.kind == "fft_power"
                else found[f.kind]
                for f in recipe.features
            ]
        )

    return features


def shrunk(matrices, shrinkage):
    n = matrices.shape[-1]
    variances = np.trace(matrices, axis1=-2, axis2=-1)[..., np.newaxis, np.newaxis] / n
    return (1 - shrinkage) * matrices + shrinkage * variances * np.eye(n), variances


def tangent(recipe):
    from pyriemann.geometry.base import invsqrtm, logm
    from pyriemann.geometry.geodesic import geodesic_riemann
    from pyriemann.geometry.tangentspace import upper

    (feature,), n = recipe.features, len(recipe.channels)
    length = round(feature.segment_s * recipe.rate_hz)
    taper, hz = signal.get_window("hann", length), np.fft.rfftfreq(length, 1 / recipe.rate_hz)
    masks = np.array([(hz >= low) & (hz < high) for low, high in feature.bands_hz], float)
    centring = np.eye(n) - 1 / n
    references, seen = None, 0

    def features(window):
        nonlocal references, seen
        x = centring @ window if feature.average_reference else window
        segments = np.lib.stride_tricks.sliding_window_view(x, length, 1)[:, :: length // 2]
        spectra = np.fft.rfft((segments - segments.mean(-1, keepdims=True)) * taper).transpose(
            2, 0, 1
        )
        ends = length + length // 2 * np.arange(segments.shape[1])
        weights = np.where(ends <= recipe.rate_hz, feature.start_weight, 1.0)
        cross = (spectra * (weights / weights.mean()) @ spectra.conj().transpose(0, 2, 1)).real
        scale = 2 / (length * segments.shape[1] * (taper @ taper))
        matrices, variances = shrunk(np.tensordot(masks, cross, 1) * scale, feature.shrinkage)
        matrices = matrices / variances.sum() if feature.relative else matrices
        if not feature.recentre_s:
            return upper(logm(matrices)).ravel()
        references, seen = matrices if references is None else references, seen + 1
        whiteners = invsqrtm(references)
        step = max(1 / seen, recipe.hop_s / feature.recentre_s)
        references = geodesic_riemann(references, matrices, step)
        return upper(logm(whiteners @ matrices @ whiteners)).ravel()

    return features


def gesture(recipe):
    """It leaves out the contraction level and the fatigue trend, which rtbci computes too."""
    from pyriemann.geometry.base import logm
    from pyriemann.geometry.tangentspace import upper

    def features(x):
        steps = np.diff(x)
        sizes = np.concatenate([np.abs(x).mean(axis=1), np.abs(steps).mean(axis=1)])
        crossings = (x[:, 1:] * x[:, :-1] < 0).sum(axis=1)
        turns = (steps[:, 1:] * steps[:, :-1] < 0).sum(axis=1)
        hz, power = signal.periodogram(x, recipe.rate_hz)
        logs = upper(logm(shrunk(np.cov(x, bias=True), 0.01)[0]))
        return np.concatenate(
            [sizes, np.log(sizes), crossings, turns, power @ hz / power.sum(axis=1), logs]
        )

    return features


def needle(recipe):
    """Each sample is searched once, and each MUAP is measured once."""
    rule, rate, hop = recipe.muaps, recipe.rate_hz, recipe.hop_samples(None)
    reach, longest = int(rule.quiet_ms * rate / 2000), round(rule.longest_ms * rate / 1000)
    hz = np.fft.rfftfreq(1024, 1 / rate)
    sides = np.r_[1, np.full(511, 2), 1]
    rows, searched = np.empty((0, 5)), hop

    def features(window):
        nonlocal rows, searched
        start = max(searched - hop - reach, 0)
        x = window[0, start:]
        middle = ndimage.median_filter(x, 2 * reach + 1)
        above = ndimage.maximum_filter1d(x, 2 * reach + 1) - middle
        below = middle - ndimage.minimum_filter1d(x, 2 * reach + 1)
        quiet = reach + np.flatnonzero(np.maximum(above, below)[reach:-reach] <= rule.quiet_uv)
        searched, lengths = start + quiet[-1], np.diff(quiet)
        peaks = signal.find_peaks(np.abs(x), rule.peak_uv)[0]
        holds_peak = np.searchsorted(peaks, quiet[1:]) > np.searchsorted(peaks, quiet[:-1], "right")
        kept = holds_peak & (lengths < longest)
        firsts, lengths = quiet[:-1][kept], lengths[kept]
        offsets = np.arange(lengths.max(initial=0) + 1)
        inside = offsets <= lengths[:, np.newaxis]
        muaps = x.take(firsts[:, np.newaxis] + offsets, mode="clip") * inside
        is_step = (np.abs(np.diff(muaps)) >= 10) & inside[:, 1:]
        crossings = (is_step & (muaps[:, 1:] * muaps[:, :-1] < 0)).sum(axis=1)
        power = sides * np.abs(np.fft.rfft(muaps, 1024)) ** 2
        measures = (
            np.abs(muaps).sum(axis=1),
            crossings,
            is_step.sum(axis=1),
            power @ hz / power.sum(axis=1),
        )
        rows[:, 0] -= hop
        rows = np.vstack([rows[rows[:, 0] >= 0], np.column_stack([start + firsts, *measures])])
        return rows[:, 1:].mean(axis=0)

    return features


FEATURES = {
    "workload-paper": higuchi,
    "grasp-paper": thesis,
    "seizure-paper": wavelet_welch,
    "seizure-single-paper": rms,
    "workload": tangent,
    "grasp": tangent,
    "gesture": gesture,
    "needle-emg-paper": needle,
}
