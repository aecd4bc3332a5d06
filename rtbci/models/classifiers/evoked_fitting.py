"""Fitting the classifier `evoked`. Epochs are examples × channels × points."""

import numpy as np
from scipy import linalg

from rtbci.core.arrays import Flags, Floats
from rtbci.models.classifiers.base import Folds, Weights
from rtbci.models.classifiers.evoked_settings import COVARIANCE_SHRINKAGE, EvokedSettings
from rtbci.models.classifiers.linear import Logistic
from rtbci.models.classifiers.tangent import inverse_root, tangent_vectors

_RIDGE = 1e-6  # for channels that add up to nothing, as against their average
_SD_PER_MAD = 1.4826
_SCALED = ("wave_coefficients", "tangent_coefficients", "intercept")
_LEAST_SLOPE = 1e-3  # chance can make it negative, which would turn the scores over


def fit_calibrated(
    settings: EvokedSettings, epochs: Floats, is_target: Flags, folds: Folds
) -> Weights:
    """Scale the score by how well it does on held-out epochs, with both classes as likely."""
    scores = np.empty(len(epochs))
    for train, test in folds:
        weights = fit(settings, epochs[train], is_target[train])
        scores[test] = log_odds(weights, epochs[test])
    scaling = Logistic().build(2, {"c": 1.0}).fit(scores[:, np.newaxis], is_target)
    weights, slope = fit(settings, epochs, is_target), max(scaling.coef_[0, 0], _LEAST_SLOPE)
    weights |= {name: slope * weights[name] for name in _SCALED}
    return weights | {"intercept": weights["intercept"] + scaling.intercept_}


def fit(settings: EvokedSettings, epochs: Floats, is_target: Flags) -> dict[str, Floats]:
    whitener = inverse_root(_shrunk(_channel_covariance(epochs), _RIDGE))
    sizes = _SD_PER_MAD * np.median(np.abs(whitener @ epochs), axis=(0, 2)).clip(_RIDGE)
    whitener /= settings.limit_sd * sizes[:, np.newaxis]
    epochs = limited(whitener, epochs)
    coefficients, intercept = _discriminant(epochs, is_target, settings.shrinkage)
    filters, prototypes = xdawn(epochs, is_target, settings.filters)
    whiteners, vectors = tangent_vectors(covariances(filters, prototypes, epochs)[:, np.newaxis])
    regression = Logistic().build(2, {"c": 1.0}).fit(vectors, is_target)
    return {
        "whitener": whitener,
        "wave_coefficients": coefficients,
        "spatial_filters": filters,
        "prototypes": prototypes,
        "tangent_whiteners": whiteners,
        "tangent_coefficients": settings.tangent_weight * regression.coef_,
        "intercept": intercept + settings.tangent_weight * regression.intercept_,
    }


def log_odds(weights: Weights, epochs: Floats) -> Floats:
    epochs = limited(weights["whitener"], epochs)
    matrices = covariances(weights["spatial_filters"], weights["prototypes"], epochs)
    _, vectors = tangent_vectors(matrices[:, np.newaxis], weights["tangent_whiteners"])
    waves = np.tensordot(epochs, weights["wave_coefficients"])
    return np.asarray(waves + vectors @ weights["tangent_coefficients"][0] + weights["intercept"])


def limited(whitener: Floats, epochs: Floats) -> Floats:
    white = whitener @ epochs
    return np.asarray(white / np.sqrt(1 + white**2))


def xdawn(epochs: Floats, is_target: Flags, count: int) -> tuple[Floats, Floats]:
    """Return the filters under which the targets' mean stands out most, and that mean filtered."""
    evoked = epochs[is_target].mean(axis=0)
    total = _shrunk(_channel_covariance(epochs), _RIDGE)
    filters = linalg.eigh(_channel_covariance(evoked[np.newaxis]), total)[1].T[::-1][:count]
    filters = filters / np.linalg.norm(filters, axis=1, keepdims=True)
    return filters, _centred(filters @ evoked)


def covariances(filters: Floats, prototypes: Floats, epochs: Floats) -> Floats:
    waves = _centred(filters @ epochs)
    rows = np.concatenate([np.broadcast_to(prototypes, waves.shape), waves], axis=1)
    return _shrunk(rows @ rows.swapaxes(1, 2) / rows.shape[2], COVARIANCE_SHRINKAGE)


def _discriminant(epochs: Floats, is_target: Flags, shrinkage: float) -> tuple[Floats, float]:
    """The background is stationary, so a covariance depends only on the lag (Sosulski 2022)."""
    count, n, points = epochs.shape
    means = np.array([epochs[~is_target].mean(axis=0), epochs[is_target].mean(axis=0)])
    rest = (epochs - means[is_target.astype(int)]).swapaxes(1, 2)
    covariance = np.empty((points, n, points, n))
    for lag in range(points):
        early, late = rest[:, : points - lag].reshape(-1, n), rest[:, lag:].reshape(-1, n)
        block, places = early.T @ late / (count * points), np.arange(points - lag)
        covariance[places, :, places + lag], covariance[places + lag, :, places] = block, block.T
    shrunk = _shrunk(covariance.reshape(n * points, -1), max(shrinkage, _RIDGE))
    coefficients = np.linalg.solve(shrunk, (means[1] - means[0]).T.ravel()).reshape(points, n).T
    return coefficients, -float(np.sum(coefficients * means.mean(axis=0)))


def _channel_covariance(epochs: Floats) -> Floats:
    signal = _centred(epochs.swapaxes(0, 1).reshape(epochs.shape[1], -1))
    return np.asarray(signal @ signal.T / signal.shape[1])


def _centred(waves: Floats) -> Floats:
    return np.asarray(waves - waves.mean(axis=-1, keepdims=True))


def _shrunk(matrices: Floats, share: float) -> Floats:
    n = matrices.shape[-1]
    size = np.trace(matrices, axis1=-2, axis2=-1)[..., np.newaxis, np.newaxis] / n
    return np.asarray((1 - share) * matrices + share * size * np.eye(n))
