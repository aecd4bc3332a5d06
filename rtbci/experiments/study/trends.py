"""The charts of a participant's figures across visits."""

from collections.abc import Callable, Iterator, Sequence

from rtbci.experiments.protocol import SHAM
from rtbci.experiments.study.charts import Chart, Series
from rtbci.experiments.study.progress import VisitProgress

_Figure = Callable[[VisitProgress], float | None]
_WHOLE = (0.0, 100.0)


def trend_charts(visits: Sequence[VisitProgress]) -> list[Chart]:
    """Return those for which some visit has a figure."""
    numbers = [each.number for each in visits]
    return [
        Chart(title, "Visit", numbers, present, must_show)
        for title, series, must_show in _all_charts(visits)
        if (present := [each for each in series if any(v is not None for v in each.values)])
    ]


def _all_charts(
    visits: Sequence[VisitProgress],
) -> Iterator[tuple[str, list[Series], Sequence[float]]]:
    def series(name: str, figure: _Figure, colour: int = 0, trained: str | None = None) -> Series:
        """With ``trained``, take only the visits that trained this value."""
        is_taken = [trained in (None, each.visit.record.value_name) for each in visits]
        pairs = zip(visits, is_taken, strict=True)
        return Series(name, [figure(each) if taken else None for each, taken in pairs], colour)

    scores = [
        series("Feedback", lambda each: each.score()),
        series("Held out", lambda each: each.held_out, 1),
        Series("Its chance", [each.held_out_chance for each in visits], 1, "dashed"),
        series("Sham", lambda each: each.score(SHAM), 3),
        Series("Chance", [each.chance for each in visits], None, "line"),
        Series("p = 0.05", [each.needed for each in visits], None, "dashed"),
    ]
    yield "Score, %", scores, _WHOLE
    yield "Bits a minute", [series("Feedback", lambda each: each.bits_per_minute)], (0.0,)
    for name in dict.fromkeys(each.visit.record.value_name for each in visits):
        values = [
            series("Against the day's baseline", lambda each: each.value(), 0, name),
            series("Sham", lambda each: each.value(is_sham=True), 3, name),
        ]
        yield name or "Trained value", values, (0.0,)
        baselines = series("µV², or the ratio", lambda each: each.baseline, 1, name)
        yield f"Baseline of {name.removesuffix(' (dB)')}", [baselines], (0.0,)
    rewards = [
        series("Neurofeedback", lambda each: each.reward_rate()),
        series("Earned under sham", lambda each: each.reward_rate(is_sham=True), 3),
    ]
    yield "Reward rate, %", rewards, _WHOLE
    false = series("During rest", lambda each: each.false_per_minute)
    yield "False commands a minute", [false], (0.0, 1.0)
    opposite = series("Opposite the hand", lambda each: each.erd)
    yield "Mu power in imagery, % change", [opposite], (-40.0, 10.0)
    yield "Good signal, %", [series("All channels", lambda each: each.good_share, 2)], _WHOLE
