"""A baseline, true feedback and yoked sham, clicked through in the practice."""

import json

import numpy as np
import pytest

from rtbci.experiments.run import Reward
from rtbci.gui.experiment.reward_tone import Tone
from tests.gui.experiment.visits import enter_code, practise
from tests.live import load_xdf

SHORT = (
    ("changes = []", 'changes = ["reference_s=3"]'),
    ("runs = 2, trials = 3", "trials = 1"),
    ("seconds = 180", "seconds = 3"),
    ("seconds = 20", "seconds = 0.1"),
)


@pytest.fixture
def heard(monkeypatch):
    rewards = []

    class Listening:
        follow, close = rewards.append, rewards.clear

    monkeypatch.setattr("rtbci.gui.experiment.presenter.RewardTone", Listening)
    return rewards


def recorded_block(folder):
    """Return the times, from its start, and the rows of the recording's last block."""
    streams = load_xdf(folder / "recording.xdf")
    cues, feedback = streams["rtbci-demo-cues"], streams["rtbci-demo-feedback"]
    at = {text: s for (text,), s in zip(cues["time_series"], cues["time_stamps"], strict=True)}
    times, rows = feedback["time_stamps"], feedback["time_series"]
    is_inside = (at["train"] < times) & (times <= at["rest"])
    return times[is_inside] - at["train"], rows[is_inside]


def test_sham_shows_another_participants_run_and_stores_the_truth(
    window, tmp_path, until, click, start_run, heard
):
    def visit(code):
        enter_code(panel, code)
        assert not panel.feedback.isEnabled()
        start_run(panel, panel.calibrate)
        start_run(panel, panel.feedback)
        until(lambda: any(each and each.level for each in heard))
        assert panel.controller.display.scene.reward == heard[-1]
        levels = set()
        until(lambda: levels.update(r.level for r in heard if r) or not panel.controller.is_busy)
        click(panel.finish)
        until(lambda: not (window.link.recording or window.link.model))
        folder = panel.controller.visit.folder
        return folder, json.loads((folder / "visit.json").read_text())["runs"], levels - {0.0}

    panel = practise(window, until, "alpha", tmp_path, *SHORT)
    first, (baseline, true), shown = visit("P01")
    rows = recorded_block(first)[1]
    value, level, reward, power = (rows[:, k].astype(float) for k in (0, 2, 3, 5))
    assert (true["value"], true["reward_rate"]) == pytest.approx(
        (np.nanmean(value), reward[np.isfinite(value)].mean()), rel=0.03
    )
    assert baseline["baseline"] == pytest.approx(np.nanmedian(power / 10 ** (value / 10)), rel=1e-4)
    assert len({np.float32(each) for each in shown} & set(rows[:, 2])) >= len(shown) - 4

    panel.sham.setChecked(True)
    second, (_, sham), shown = visit("P02")
    assert shown <= set(level)
    assert sham["yoked_to"] == f"{first.name}, run 2"
    assert sham["value"] == pytest.approx(np.nanmean(recorded_block(second)[1][:, 0]), rel=0.03)
    assert f"It showed the feedback of {first.name}" in (second / "report.html").read_text("utf-8")


def test_the_tone_sounds_only_for_a_reward_and_never_clicks():
    tone = Tone(48_000)
    rewards = [Reward(0.4, False), Reward(0.5, True), Reward(1.0, True), Reward(0.0, False)]
    parts = [tone.samples(reward, 24_000).astype(float) for reward in rewards]
    peaks = [2 * np.abs(np.fft.rfft(each)).argmax() for each in parts[1:3]]
    assert (peaks, parts[0].any(), parts[3][12_000:].any()) == ([330, 660], False, False)
    assert np.abs(np.diff(np.concatenate(parts))).max() < 1.01 * 8192 * 2 * np.pi * 660 / 48_000
