"""Compiling a model's kernels before its stream opens."""

import dataclasses

import msgspec
import numpy as np

from rtbci.core.flashes import FLASH
from rtbci.core.recording import Event
from rtbci.dsp.montage import Montage
from rtbci.dsp.quality import QualityLimits
from rtbci.models.decoding.flashes import core_for, extractor_for
from rtbci.models.decoding.precompile import origin_check_compiled_beside
from rtbci.models.fitted import Fitted
from rtbci.models.stages import stages_of
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.origin import OriginStage

_NOISE_UV = 3.0


def warm_kernels(fitted: Fitted) -> None:
    """Run one made-up window through every kernel, the resampler's included."""
    recipe, rate = fitted.recipe, 2 * fitted.recipe.rate_hz
    lenient = QualityLimits(min_uv=0.0, max_uv=1e12)
    channels = recipe.plain_channels
    montage = Montage(channels, channels, ["µV"] * len(channels))
    stages = stages_of(recipe)
    off = {stage.key: getattr(type(stage)(), stage.key) for stage in stages if stage.is_check}
    unchecked = msgspec.structs.replace(recipe, quality=lenient, **off)
    if FlashStage.of(recipe):
        unchecked = msgspec.structs.replace(unchecked, flash_markers=(FLASH,))
    extractor = extractor_for(unchecked, fitted.sections, montage, rate)
    signal = np.random.default_rng(0).normal(0, _NOISE_UV, (extractor.span, len(channels)))
    for stage in stages:
        signal = stage.warm_up_signal(signal, rate)
    decoder = core_for(dataclasses.replace(fitted, recipe=unchecked), extractor)
    decoder.mark([Event(0.0, 0.0, FLASH)])
    with origin_check_compiled_beside(OriginStage.settings_in(recipe).checked_organ):
        (window,) = extractor.windows(signal)
        window.last_stamp = 0.0
        decoder.decide(window, 0.0)
    for stage in stages:
        stage.warm_up(extractor.setup, fitted.weights, window)
