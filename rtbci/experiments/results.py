"""What a run came to, in a sentence, for the panel and the report."""

import statistics
from collections.abc import Sequence

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import counted
from rtbci.core.information import bits_per_choice
from rtbci.experiments.chance import hits_needed
from rtbci.experiments.protocol import BASELINE, FEEDBACK, SHAM, Paradigm, Protocol
from rtbci.experiments.run import Trial
from rtbci.experiments.study.records import RunRecord


def hits_text(trials: Sequence[Trial], n_classes: int) -> str:
    hits, count = sum(trial.is_hit for trial in trials), len(trials)
    if not count:
        return "No trial yet."
    verdict = "above" if hits >= hits_needed(count, n_classes) else "not clearly above"
    score = f"{counted(hits, 'hit')} in {counted(count, 'trial')} ({hits / count:.0%})"
    return f"{score}, {verdict} chance ({1 / n_classes:.0%})."


def bits_per_minute(trials: Sequence[Trial], protocol: Protocol) -> float | None:
    """Return the information transfer rate by Wolpaw's formula, with every phase of a trial."""
    if not (scored := [trial for trial in trials if trial.is_scored]):
        return None
    hits = sum(trial.is_hit for trial in scored)
    bits = bits_per_choice(len(protocol.cues), hits, len(scored) - hits)
    between_s = protocol.trial_s - sum(protocol.cue_phase.bounds) / 2
    return 60 * bits / (statistics.fmean(trial.duration_s for trial in scored) + between_s)


def spelled_text(letters: Sequence[str]) -> str:
    return "".join("?" if each == UNKNOWN else each for each in letters)


def result_text(run: RunRecord, trials: Sequence[Trial], protocol: Protocol) -> str:
    """It is the true result, under sham too."""
    if run.kind == BASELINE:
        return "" if run.baseline is None else f"The baseline is {run.baseline:.3g}."
    if run.kind not in (FEEDBACK, SHAM):
        return ""
    if protocol.paradigm is Paradigm.NEUROFEEDBACK:
        if run.value is None or run.reward_rate is None:
            return "No usable block."
        return f"{run.value:+.1f} dB against the baseline, and {run.reward_rate:.0%} rewarded."
    parts = []
    if protocol.paradigm is Paradigm.P300 and trials:
        parts.append(f"Spelled {spelled_text([trial.decided for trial in trials])}.")
    if not run.is_free:
        parts.append(hits_text(trials, len(protocol.cues)))
    if run.bits_per_minute is not None:
        parts.append(f"The information transfer rate is {run.bits_per_minute:.1f} bits a minute.")
    return " ".join(parts)


def frames_text(run: RunRecord) -> str:
    if not (frames := run.frames):
        return ""
    text = f"{frames.dropped} of {frames.total} frames dropped, at {frames.rate_hz:.4g} Hz."
    return text if frames.is_locked else f"{text} The clock timed them, and not the screen."
