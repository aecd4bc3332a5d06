"""A regular stream's samples as a track, with its jitter smoothed out and its gaps kept."""

import bisect
import functools
import itertools
import logging
from collections.abc import Collection, Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import counted
from rtbci.formats.jumps import Cause, Jump, JumpFinder
from rtbci.formats.measured_rate import is_off, rate_advice
from rtbci.formats.stream_description import Signal
from rtbci.formats.track import Track
from rtbci.formats.xdf.index import XdfStream
from rtbci.formats.xdf.notes import Note
from rtbci.formats.xdf.stamp_fit import StampFit

logger = logging.getLogger(__name__)

_SHORTEST_SPAN_S = 2.0  # a stream's first chunks may be stamped seconds apart
_LEARNING_VALUES = 2**21


def stream_track(stream: XdfStream, signal: Signal, notes: Collection[Note] = ()) -> Track:
    """The values keep the stream's own type. Noted gaps add to those that the stream shows."""
    finder, fit = JumpFinder(signal, stream.basics.format), StampFit(signal.rate)
    if finder.may_have_counter:
        _learn(finder, stream)
    noted = {note.place: note for note in notes if note.place and not note.off_s}
    noted_places, starts, gaps = sorted(noted), [0], []
    n_lost = n_counted = n_unstamped = 0
    for samples, times in stream.timed_blocks():
        first, end = starts[-1], starts[-1] + len(times)
        jumps = {each.place: each for each in finder.find(samples, times)}
        span = (bisect.bisect_left(noted_places, each) for each in (first, end))
        for place in noted_places[slice(*span)]:
            jump = jumps.get(place - first)
            if not (noted[place].n_counted and jump and jump.cause is Cause.COUNTED_LOSS):
                jumps[place - first] = Jump(place - first, Cause.LOSS, 0.0)
        ordered = [jumps[place] for place in sorted(jumps) if first + place]
        gaps += [first + each.place for each in ordered if each.is_gap]
        losses = [each.n_lost for each in ordered if each.cause is Cause.COUNTED_LOSS]
        n_lost, n_counted = n_lost + sum(losses), n_counted + len(losses)
        if losses and abs((times[-1] - times[0]) * signal.rate - len(times) + 1) < 0.1:
            n_unstamped += sum(losses)  # the sender stamps by how many it has sent
            ordered = [each for each in ordered if each.cause is not Cause.COUNTED_LOSS]
        _fit_block(fit, times, ordered, signal.gap_s)
        starts.append(end)

    timeline = fit.timeline() if starts[-1] else None
    _warn_of_losses(stream, n_lost, n_counted, n_unstamped)
    _warn_of_clock(stream, signal, fit)
    values = functools.lru_cache(1)(lambda block: stream.read_block(block)[0])

    def rows(first: int, end: int) -> Floats:
        blocks = range(bisect.bisect(starts, first) - 1, bisect.bisect_left(starts, end))
        parts = [values(b)[max(first - starts[b], 0) : end - starts[b]] for b in blocks]
        return np.concatenate(parts)

    return Track(
        *(signal.channels, signal.units, signal.rate, starts[-1], rows),
        gaps=gaps,
        clock=timeline,
        name=str(stream.path),
        simulated=signal.simulated,
    )


def _learn(finder: JumpFinder, stream: XdfStream) -> None:
    parts, size = [], 0
    for block in range(len(stream.blocks)):
        parts.append(stream.read_block(block)[0])
        if (size := size + parts[-1].size) > _LEARNING_VALUES:
            break
    if parts:
        finder.learn(np.concatenate(parts))


def _fit_block(fit: StampFit, times: Floats, jumps: Sequence[Jump], gap_s: float) -> None:
    """One line runs through a counted loss, unless the stamps there tell another story."""
    n_missing = np.zeros(len(times), np.int64)
    breaks: dict[int, bool] = {}  # whether the clock steps there
    for jump in jumps:
        if jump.cause is Cause.CATCHING_UP:
            times[max(breaks, default=jump.place) : jump.place] += jump.late_s
            continue
        if jump.cause is Cause.COUNTED_LOSS:
            n_missing[jump.place] = jump.n_lost
        if not n_missing[jump.place] or abs(jump.late_s - jump.n_lost / fit.rate) > gap_s:
            breaks[jump.place] = jump.cause is Cause.CLOCK_STEP
    for start, stop in itertools.pairwise(sorted({0, *breaks, len(times)})):
        if start in breaks:
            fit.begin_segment(is_clock_step=breaks[start])
        fit.add(times[start:stop], n_missing[start:stop])


def _warn_of_losses(stream: XdfStream, n_lost: int, n_gaps: int, n_unstamped: int) -> None:
    if n_lost:
        logger.warning(
            "%s: the counter of %r shows that %s lost, in %s.%s",
            *(stream.path, stream.basics.name),
            "1 sample was" if n_lost == 1 else f"{n_lost} samples were",
            counted(n_gaps, "gap"),
            " Its stamps run on regardless, so later markers may be misplaced."
            if n_unstamped
            else "",
        )


def _warn_of_clock(stream: XdfStream, signal: Signal, fit: StampFit) -> None:
    for place, back_s in fit.steps_back[:3]:
        logger.warning(
            "%s: the clock of %r jumps back by %.1f s at sample %d, so later markers may be "
            "misplaced.",
            *(stream.path, signal.name, back_s, place),
        )
    if fit.span_s < _SHORTEST_SPAN_S or signal.markers_uid:
        return
    if is_off(signal.rate, fit.measured_hz, fit.span_s):
        logger.warning(
            "%s: %r should have %g samples a second, and its stamps show %.1f. %s",
            *(stream.path, signal.name, signal.rate, fit.measured_hz),
            rate_advice(signal.rate, fit.measured_hz),
        )
