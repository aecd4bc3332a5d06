"""Private. Window features, one family to a file. To add one, list its class here."""

from rtbci.features import (
    amplitude,
    counts,
    covariance,
    fractal,
    hilbert,
    hjorth,
    shape,
    spectral,
    walsh,
    wavelet,
)
from rtbci.features.base import Feature
from rtbci.settings import registry

FEATURES: dict[str, type[Feature]] = registry(
    amplitude.LineLength,
    amplitude.ModifiedMav,
    amplitude.NormEntropy,
    amplitude.Rms,
    amplitude.Sd,
    counts.ModifiedZeroCrossings,
    counts.Willison,
    covariance.Covariance,
    fractal.Higuchi,
    fractal.Katz,
    hilbert.Envelope,
    hilbert.HilbertSd,
    hilbert.HilbertVariance,
    hjorth.Activity,
    hjorth.Complexity,
    hjorth.Mobility,
    shape.Moments,
    shape.PermutationEntropy,
    shape.Steadiness,
    spectral.BandPower,
    spectral.FftPower,
    walsh.WalshSd,
    walsh.WalshVariance,
    wavelet.WaveletWelch,
)
