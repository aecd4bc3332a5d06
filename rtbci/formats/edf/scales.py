"""Choosing how an export's values become digits, without loss where that can be."""

import dataclasses
import decimal
import logging

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, listing
from rtbci.dsp.labels import is_bookkeeping, is_trigger
from rtbci.dsp.units import microvolts_per
from rtbci.formats.track import ChannelFields, Scale, Track

logger = logging.getLogger(__name__)

_FIELD = 8
_LOWEST, _HIGHEST = -9_999_999, 99_999_998
_VOLTAGES = {1.0: "uV", 1e3: "mV", 1e6: "V"}  # by their µV; MNE knows no others
_COARSE_UV = 1.0
_ON_A_STEP = 1e-4


class Digitiser:
    """Keeps a channel's scale from its file, or else whole numbers whole, or else spans its range.

    Attributes:
        scales: One for each channel.
    """

    def __init__(self, track: Track, width: int) -> None:
        self._top = 2 ** (8 * width - 1)
        fields = track.channel_fields or [ChannelFields()] * len(track.channels)
        own = [self._own_scale(f.scale, unit) for f, unit in zip(fields, track.units, strict=True)]
        survey = _Survey(track, own)
        self._lowest = survey.low
        self._wrapped: list[int] = []
        self.scales: list[Scale] = []
        for c, (label, unit) in enumerate(zip(track.channels, track.units, strict=True)):
            scale = own[c] if survey.is_on_steps[c] else None
            if scale is None and survey.is_whole[c]:
                scale = self._whole_scale(unit, survey.low[c], survey.high[c])
            if scale is None and survey.is_whole[c] and is_trigger(label):
                scale = self._whole_scale(unit, 0, 2**16 - 1)
                self._wrapped.append(c)
                logger.warning("%s keeps only the lowest 16 bits of its values.", label)
            self.scales.append(scale or self._spanning(label, unit, survey.low[c], survey.high[c]))
        self._steps, self._zeros = _steps_and_zeros(track, self.scales)
        is_rounded = ~(survey.is_on_steps | survey.is_whole)
        _warn_of_steps(track, np.abs(self._steps) * is_rounded, width)

    def digits(self, values: Floats) -> Samples:
        values = np.where(np.isfinite(values), values, self._lowest)
        values[:, self._wrapped] %= 2**16
        digits = np.rint((values - self._zeros) / self._steps)
        return np.asarray(digits.clip(-self._top, self._top - 1), "<i4")

    def _own_scale(self, scale: Scale | None, unit: str) -> Scale | None:
        if scale is None or not -self._top <= scale.digit_low < scale.digit_high < self._top:
            return None
        if unit != "µV":
            return scale if unit == scale.unit else None
        voltage = _VOLTAGES.get(microvolts_per(scale.unit) or 0.0)
        return dataclasses.replace(scale, unit=voltage) if voltage else None

    def _whole_scale(self, unit: str, low: float, high: float) -> Scale | None:
        """Digits equal values where they can, since MNE takes a BDF's digits for its codes."""
        top = self._top
        base = -top if -top <= low <= high < top else int(low)
        if high - base >= 2 * top or not _LOWEST <= base <= _HIGHEST - 2 * top:
            return None
        return Scale(unit, str(base), str(base + 2 * top - 1), -top, top - 1)

    def _spanning(self, label: str, unit: str, low: float, high: float) -> Scale:
        for size, name in (_VOLTAGES if unit == "µV" else {1.0: unit}).items():
            least, most = low / size, high / size + (high == low)
            if least > _LOWEST and most < _HIGHEST:
                bounds = _bound(least, decimal.ROUND_FLOOR), _bound(most, decimal.ROUND_CEILING)
                return Scale(name, *bounds, -self._top, self._top - 1)
        raise RtbciError(f"{label} reaches beyond what the header can state. Write CSV instead.")


class _Survey:
    """Each channel's range, and whether its values are whole or lie on its own scale's steps."""

    def __init__(self, track: Track, own: list[Scale | None]) -> None:
        count, missing = len(own), 0
        scales = [scale or Scale("", "0", "1", 0, 1) for scale in own]
        steps, zeros = _steps_and_zeros(track, scales)
        lowest, highest = np.transpose([(s.digit_low, s.digit_high) for s in scales])
        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        self.is_on_steps = np.array([scale is not None for scale in own])
        self.is_whole = np.ones(count, bool)
        for _, piece in track.pieces():
            finite = np.isfinite(piece)
            missing += finite.size - int(finite.sum())
            low = np.minimum(low, piece.min(axis=0, where=finite, initial=np.inf))
            high = np.maximum(high, piece.max(axis=0, where=finite, initial=-np.inf))
            self.is_whole &= (piece == np.rint(piece)).all(axis=0, where=finite)
            with np.errstate(all="ignore"):
                digits = (piece - zeros) / steps
                errors = np.abs(digits - np.rint(digits).clip(lowest, highest))
            self.is_on_steps &= (errors < _ON_A_STEP).all(axis=0)
        if missing:
            logger.warning("%d values are no numbers, and become their channel's lowest.", missing)
        self.low, self.high = np.where(low <= high, low, 0), np.where(low <= high, high, 0)


def _steps_and_zeros(track: Track, scales: list[Scale]) -> tuple[Floats, Floats]:
    """Return, in the track's units, what one digit adds and what the digit 0 stands for."""
    sizes = [
        (microvolts_per(scale.unit) or 1.0) if unit == "µV" else 1.0
        for scale, unit in zip(scales, track.units, strict=True)
    ]
    steps, zeros = np.transpose([(scale.gain, scale.offset) for scale in scales]) * sizes
    return steps, zeros


def _warn_of_steps(track: Track, steps: Floats, width: int) -> None:
    coarse = [
        f"{label} ({step:.1f} µV)"
        for label, unit, step in zip(track.channels, track.units, steps, strict=True)
        if unit == "µV" and step > _COARSE_UV and not is_bookkeeping(label)
    ]
    if coarse:
        finer = "BDF" if width == 2 else "CSV"
        logger.warning("The steps are coarse in %s. %s is finer.", listing(coarse, 5), finer)


def _bound(value: float, rounding: str) -> str:
    """A value that a field's decimals would swallow, such as tesla, gets an exponent."""
    if 1e-99 < abs(value) < 1e-4:
        return f"{decimal.Context(2, rounding).create_decimal(value):.1E}"
    return spelled(value, rounding)


def spelled(value: float, rounding: str) -> str:
    """With as many decimals as fit a field."""
    for places in range(_FIELD - 2, -1, -1):
        rounded = decimal.Decimal(value).quantize(decimal.Decimal(10) ** -places, rounding)
        if len(text := f"{rounded.normalize():f}") <= _FIELD:
            break
    return text
