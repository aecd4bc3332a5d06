"""What the overview shows of the signal itself: where it is bad, and its spectrum over time."""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.fft

from rtbci.core.arrays import Floats
from rtbci.dsp.labels import is_bookkeeping, parse_label
from rtbci.dsp.quality import GOOD
from rtbci.dsp.scalp import place
from rtbci.engine.signal_quality import ChannelVerdicts
from rtbci.formats.track import Track

_MOST_COLUMNS, _MOST_BANDS = 2048, 64
_MOST_SPECTRA_PER_COLUMN = 8
_EEG_TOP_HZ, _EMG_TOP_HZ = 32.0, 2000.0
_FASTEST_EEG_HZ = 2048.0
_LARGEST_UV = 1e12


@dataclass
class Survey:
    """The columns divide the file's own time evenly. NaN is a gap, or not yet read.

    Attributes:
        power_db: Columns × bands from 0 to ``top_hz``; the median over the good channels.
        bad_share: For each column, the mean share of the channels that have a fault.
        faults: For each column with any, which channels have which.
        judged: The channels that the check applies to.
        seconds: How many of the ``n_seconds`` judged so far each channel had each fault.
    """

    top_hz: float
    power_db: Floats
    bad_share: Floats
    faults: dict[int, dict[int, str]]
    judged: frozenset[int]
    seconds: Counter[tuple[int, str]]
    n_seconds: int
    is_complete: bool

    def faults_between(self, start: float, end: float) -> dict[int, str] | None:
        """Return the faults that fill half the time between two shares of the file, if known."""
        n = len(self.bad_share)
        columns = range(min(int(start * n), n - 1), min(math.ceil(end * n), n))
        if np.isnan(self.bad_share[columns]).all():
            return None
        counts = Counter(fault for k in columns for fault in self.faults.get(k, {}).items())
        return dict(fault for fault, count in counts.items() if 2 * count >= len(columns))


class Surveyor:
    """Judges every second of every channel, as `rtbci check` does."""

    def __init__(self, track: Track) -> None:
        self._track, self._judged_to, timeline = track, 0, track.own_time
        self._quality = ChannelVerdicts(track.signal)
        is_eeg = _is_eeg(track)
        top_hz = min(_EEG_TOP_HZ if is_eeg else _EMG_TOP_HZ, track.rate / 2)
        n_bands = _MOST_BANDS // 2 if is_eeg else _MOST_BANDS
        self._size = max(4, round(track.rate / top_hz * n_bands))
        self._n_bands = min(n_bands, self._size // 2)
        self._taper = np.hanning(self._size + 2)[1:-1, np.newaxis]
        self._n_columns = n = max(1, min(_MOST_COLUMNS, track.length // self._size))
        times = np.linspace(0, timeline.time_of(track.length), n + 1)
        self._edges = timeline.place_of(times[1:-1]).tolist()
        self._power, self._n_spectra = np.zeros((n, self._n_bands)), np.zeros(n, np.int64)
        self._bad, self._n_judged = np.zeros(n), np.zeros(n, np.int64)
        self._faults: dict[int, dict[int, str]] = {}
        self._seconds, self._n_seconds, self._is_complete = Counter[tuple[int, str]](), 0, False
        self._signals = [c for c, name in enumerate(track.channels) if not is_bookkeeping(name)]

    def run(self) -> Iterator[float]:
        """Read the whole file, and yield the share that is done after each piece."""
        track, size = self._track, self._size
        rest = np.empty((0, len(track.channels)))
        for start, piece in track.pieces():
            self._judge(start, piece)
            samples = np.vstack([rest, piece]) if len(rest) else piece
            first, whole = start - len(rest), len(samples) // size * size
            self._note_spectra(first, samples[:whole].reshape(-1, size, samples.shape[1]))
            rest = samples[whole:]
            self._is_complete = start + len(piece) == track.length
            yield (start + len(piece)) / track.length

    def survey(self) -> Survey:
        with np.errstate(all="ignore"):
            power_db = 10 * np.log10(self._power / self._n_spectra[:, np.newaxis] + 1e-12)
            bad_share = self._bad / self._n_judged
        top_hz = self._n_bands * self._track.rate / self._size
        judged = frozenset(c for c, verdict in enumerate(self._quality.latest()) if verdict)
        counts = self._seconds, self._n_seconds, self._is_complete
        return Survey(top_hz, power_db, bad_share, self._faults, judged, *counts)

    def _column_of(self, place: int) -> int:
        return bisect.bisect(self._edges, place)

    def _judge(self, start: int, piece: Floats) -> None:
        """A second at a time, which tells what samples each verdict is about."""
        second, end = max(1, round(self._track.rate)), start + len(piece)
        cuts = [start, *range(start - start % second + second, end, second), end]
        for first, stop in itertools.pairwise(cuts):
            if found := self._quality.push(piece[first - start : stop - start]):
                self._note_verdicts(self._judged_to, stop, found[-1])
                self._judged_to = stop

    def _note_verdicts(self, first: int, end: int, verdicts: list[str]) -> None:
        faults = {c: each for c, each in enumerate(verdicts) if each not in ("", GOOD)}
        margin = min(self._size, end - first) // 2
        low, high = self._column_of(first + margin), self._column_of(end - margin)
        self._n_judged[low : high + 1] += 1
        self._n_seconds += 1
        if faults:
            self._seconds.update(faults.items())
            self._bad[low : high + 1] += len(faults) / (len(verdicts) - verdicts.count(""))
            for column in range(low, high + 1):
                self._faults.setdefault(column, {}).update(faults)

    def _note_spectra(self, first: int, segments: Floats) -> None:
        """Where a column is long, evenly spread segments stand for it."""
        numbers = first // self._size + np.arange(len(segments))
        per_column = self._track.length / self._size / self._n_columns
        taken = np.flatnonzero(numbers % math.ceil(per_column / _MOST_SPECTRA_PER_COLUMN) == 0)
        for segment, number in zip(segments[taken], numbers[taken].tolist(), strict=True):
            column = self._column_of(number * self._size + self._size // 2)
            faults = self._faults.get(column, {})
            channels = [c for c in self._signals if c not in faults] or self._signals or [0]
            values = segment[:, channels]
            values = values[:, (np.abs(values) < _LARGEST_UV).all(axis=0)]
            if values.size:
                spectra = scipy.fft.rfft((values - values.mean(axis=0)) * self._taper, axis=0)
                self._power[column] += np.median(np.abs(spectra[1 : self._n_bands + 1]) ** 2, 1)
                self._n_spectra[column] += 1


def _is_eeg(track: Track) -> bool:
    if any(place(parse_label(label).electrode) for label in track.channels):
        return True
    return track.rate <= _FASTEST_EEG_HZ and not any("EMG" in x.upper() for x in track.channels)
