"""Private. Window features, one family to a file. To add one, list its class here."""

from rtbci.core.settings import Kinds, parse_choice, registry
from rtbci.features import (
    amplitude,
    autoregression,
    counts,
    covariance,
    fractal,
    frequency,
    hilbert,
    hjorth,
    instant_power,
    muap,
    percentiles,
    rhythm,
    shape,
    spectral,
    walsh,
    wavelet,
)
from rtbci.features.base import Feature
from rtbci.features.plugin import PluginFeature

FEATURES: dict[str, type[Feature]] = registry(
    amplitude.IntegratedEmg,
    amplitude.LineLength,
    amplitude.Mav,
    amplitude.ModifiedMav,
    amplitude.NormEntropy,
    amplitude.Rms,
    amplitude.Sd,
    autoregression.Autoregression,
    counts.ModifiedZeroCrossings,
    counts.SlopeChanges,
    counts.Turns,
    counts.Willison,
    counts.ZeroCrossings,
    covariance.Covariance,
    covariance.LogCovariance,
    fractal.Higuchi,
    fractal.Katz,
    frequency.MeanFrequency,
    frequency.MeanPower,
    frequency.MedianFrequency,
    frequency.PeakFrequency,
    frequency.SpectralMoments,
    hilbert.Envelope,
    hilbert.HilbertSd,
    hilbert.HilbertVariance,
    hjorth.Activity,
    hjorth.Complexity,
    hjorth.Mobility,
    instant_power.InstantPower,
    muap.MuapMeasures,
    percentiles.Percentiles,
    rhythm.PeakProminence,
    rhythm.SustainedPower,
    shape.Moments,
    shape.PermutationEntropy,
    shape.Steadiness,
    spectral.BandPower,
    spectral.FftPower,
    walsh.WalshSd,
    walsh.WalshVariance,
    wavelet.WaveletWelch,
)


def parse_feature(table: object) -> Feature:
    return parse_choice(table, Kinds("feature", FEATURES, PluginFeature), "feature")
