"""What the samples of a marker stream mean."""

import logging
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.recording import Event
from rtbci.formats.code_pages import FieldDecoder
from rtbci.formats.stream_description import GAP_S, Signal
from rtbci.formats.triggers import ANALOGUE, is_analogue

logger = logging.getLogger(__name__)

_ON_TIME_PERIODS = 1.2
_FASTEST_MARKERS_HZ = 30.0  # flashes may come at the declared rate, but never faster than this


class MarkerReader:
    """Reads one stream's text, codes, or mne-lsl's one-hot annotations.

    A stream of codes that declares a rate may send only its markers, or a sample every period with
    0 between them. Its stamps tell which.
    """

    def __init__(self, layout: Signal, decode: Callable[[bytes], str] | None = None) -> None:
        self._layout, self._decode = layout, decode or FieldDecoder(layout.name)
        self._previous: tuple[Samples, Floats] | None = None
        self._n_steps = self._n_on_time = self._n_changes = 0
        self._was_noise = False
        self._may_be_sampled = layout.rate > _FASTEST_MARKERS_HZ

    def events(self, values: Samples, times: Floats) -> list[Event]:
        """Take the stream's next samples."""
        times = np.nan_to_num(times)
        if self._layout.rate and values.dtype != object and len(values):
            values, times = self._markers_among(np.nan_to_num(values), times)
        return list(self._spelled(values, times))

    def _markers_among(self, values: Samples, times: Floats) -> tuple[Samples, Floats]:
        is_told = self._previous is not None and (self._n_steps > 0 or self._previous[0].any())
        if self._previous is not None:
            values = np.concatenate([self._previous[0], values])
            times = np.concatenate([self._previous[1], times])
        self._previous = values[-1:].copy(), times[-1:].copy()
        steps, on_time_s = np.diff(times), _ON_TIME_PERIODS / self._layout.rate
        self._n_steps += len(steps)
        self._n_on_time += int((steps < on_time_s).sum())
        self._may_be_sampled |= not values.any(axis=1).all()
        is_marker = np.ones(len(values), bool)
        # A first sample of 0 waits for the second, which shows whether it was the idle level.
        if self._may_be_sampled and 2 * self._n_on_time >= self._n_steps:
            values = values.round()  # an analogue input only comes near its levels
            is_changed = (values[1:] != values[:-1]).any(axis=1)
            self._n_changes += int(is_changed.sum())
            is_marker[1:] = is_changed | (steps > on_time_s + GAP_S)
            is_marker &= values.any(axis=1) & (not self._is_noise())
        is_marker[0] &= not is_told
        return values[is_marker], times[is_marker]

    def _is_noise(self) -> bool:
        is_fast = self._layout.rate > _FASTEST_MARKERS_HZ
        was_noise = self._was_noise
        self._was_noise |= is_fast and is_analogue(self._n_changes, self._n_steps)
        if self._was_noise and not was_noise:
            logger.warning(ANALOGUE, repr(self._layout.name))
        return self._was_noise

    def _spelled(self, values: Samples, times: Floats) -> Iterator[Event]:
        for row, time in zip(values.tolist(), times.tolist(), strict=True):
            if values.dtype == object:
                yield Event(time, 0.0, ", ".join(self._decode(cell) for cell in row if cell))
            elif self._layout.kind.casefold() == "annotations":
                # The values are durations.
                for label, value in zip(self._layout.channels, row, strict=True):
                    if value:
                        yield Event(time, value if 0 < value < 1e9 else 0.0, label)
            else:
                yield Event(time, 0.0, ", ".join(f"{value:.15g}" for value in row))


def marker_codes(labels: Sequence[str]) -> dict[str, int]:
    """Number labels for programs that take only int32. A label that is a number keeps it."""
    codes = {label: int(label) for label in labels if label.isdecimal() and len(label) < 10}
    others = sorted(set(labels) - set(codes))
    return codes | {label: k for k, label in enumerate(others, max(codes.values(), default=0) + 1)}
