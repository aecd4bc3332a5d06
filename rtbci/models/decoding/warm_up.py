"""Compiling a model's kernels before its stream opens."""

import msgspec
import numpy as np

from rtbci.dsp.montage import Montage
from rtbci.dsp.quality import QualityLimits
from rtbci.models.decoding.decoder import Decoder
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.effort import Effort
from rtbci.models.fitted import Fitted

_NOISE_UV = 3.0


def warm_kernels(fitted: Fitted) -> None:
    """Run one made-up window through every kernel, the resampler's included."""
    recipe, rate = fitted.recipe, 2 * fitted.recipe.rate_hz
    lenient = QualityLimits(min_uv=0.0, max_uv=1e12)
    channels = recipe.plain_channels
    montage = Montage(channels, channels, ["µV"] * len(channels))
    extractor = Extractor(
        msgspec.structs.replace(recipe, quality=lenient), fitted.sections, montage, rate
    )
    signal = np.random.default_rng(0).normal(0, _NOISE_UV, (extractor.span, len(channels)))
    if recipe.muaps:  # two motor units, or the window would be passed over
        times_ms = np.arange(len(signal))[:, np.newaxis] * 1000 / rate
        for period_ms, size in ((83, 20), (101, -40)):
            signal += size * recipe.muaps.peak_uv * np.exp(-((times_ms % period_ms - 40) ** 2) * 4)
    Decoder(fitted, extractor, None, len(channels), rate).push(signal)
    if recipe.n_spares:
        extractor.vector_without(0)
    if recipe.effort:  # which is idle at rest
        rule = msgspec.structs.replace(recipe.effort, rest=())
        Effort(rule, recipe.classes, fitted.weights, recipe.layout).measure(extractor.window, 0)
