"""A regular stream's samples as a track, with its jitter smoothed out and its gaps kept."""

import bisect
import functools
import itertools
import logging
from collections.abc import Collection

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.formats.gaps import GapFinder
from rtbci.formats.stream_description import Signal
from rtbci.formats.timeline import UNKNOWN_PAUSE_S, Timeline
from rtbci.formats.track import Track
from rtbci.formats.xdf.index import XdfStream

logger = logging.getLogger(__name__)

_RATE_TOLERANCE = 0.1
_SHORTEST_S = 1e-9

_Piece = tuple[int, int, float, float]  # its first sample, count, middle time and period


def stream_track(stream: XdfStream, signal: Signal, noted_gaps: Collection[int] = ()) -> Track:
    """The values keep the stream's own type. ``noted_gaps`` add to those in the stamps."""
    finder, noted = GapFinder.of(signal), sorted(noted_gaps)
    starts, gaps = [0], []
    segments: list[list[_Piece]] = [[]]
    for _, times in stream.timed_blocks():
        first, end = starts[-1], starts[-1] + len(times)
        here = noted[bisect.bisect_left(noted, first) : bisect.bisect_left(noted, end)]
        breaks = {*here, *(first + place for place in finder.find(times))} - {0}
        for start, stop in itertools.pairwise(sorted({first, *breaks, end})):
            if start in breaks:
                gaps.append(start)
                segments.append([])
            segments[-1].append(_fit(times[start - first : stop - first], start, signal.rate))
        starts.append(end)

    values = functools.lru_cache(1)(lambda block: stream.read_block(block)[0])

    def rows(first: int, end: int) -> Floats:
        blocks = range(bisect.bisect(starts, first) - 1, bisect.bisect_left(starts, end))
        parts = [values(b)[max(first - starts[b], 0) : end - starts[b]] for b in blocks]
        return np.concatenate(parts)

    return Track(
        *(signal.channels, signal.units, signal.rate, starts[-1], rows),
        gaps=gaps,
        clock=_timeline(stream, signal, segments) if starts[-1] else None,
        name=str(stream.path),
        simulated=signal.simulated,
    )


def _fit(times: Floats, first: int, rate: float) -> _Piece:
    offsets, middle = np.arange(len(times)) - (len(times) - 1) / 2, float(times.mean())
    period = float(offsets @ (times - middle) / max(offsets @ offsets, 0.5))
    return first, len(times), middle, period if period > _SHORTEST_S else 1 / rate


def _timeline(stream: XdfStream, signal: Signal, segments: list[list[_Piece]]) -> Timeline:
    """Join the pieces' middles, and run out to each segment's ends."""
    places: list[float] = []
    times: list[float] = []
    shift = span_s = 0.0
    for pieces in segments:
        (first, count, middle, period), (last, last_count, last_middle, last_period) = (
            pieces[0],
            pieces[-1],
        )
        knots = {
            float(first): middle - period * (count - 1) / 2,
            **{start + (n - 1) / 2: time for start, n, time, _ in pieces},
            last + last_count - 1e-6: last_middle + last_period * ((last_count + 1) / 2 - 1e-6),
        }
        if times and knots[first] + shift < times[-1] - UNKNOWN_PAUSE_S:
            logger.warning(
                "%s: the clock of %r jumps back at sample %d, so later markers may be misplaced.",
                *(stream.path, signal.name, first),
            )
            shift = times[-1] + UNKNOWN_PAUSE_S - knots[first]
        for place, time in knots.items():
            places.append(place)
            times.append(max(time + shift, times[-1] + _SHORTEST_S) if times else time)
        span_s += times[-1] - times[-len(knots)]
    measured = places[-1] / max(span_s, _SHORTEST_S)
    if abs(measured / signal.rate - 1) > _RATE_TOLERANCE and span_s > 2 and not signal.markers_uid:
        logger.warning(
            "%s: %r should have %g samples a second, and its stamps show %.1f. --rate overrides.",
            *(stream.path, signal.name, signal.rate, measured),
        )
    return Timeline(np.array(places), np.array(times), signal.rate)
