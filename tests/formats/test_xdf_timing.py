"""Lost samples and clocks that step, in files of any recorder."""

import json

import numpy as np
import pytest

import rtbci
from rtbci.formats.xdf.writer import XdfWriter
from tests.files import counter, stream, write_xdf
from tests.helpers import ROOT, invoke, noise

RATE, TICKS = 128, np.arange(128 * 30)
KEPT = TICKS[(TICKS % 384 >= 25) | (TICKS < 384)]
MARKED = [100, 380, 410, 1900, 3500]
CUES = stream("cues", ["cue"] * 5, 500 + np.array(MARKED) / RATE)


def counted(ticks, stamps, cycle=128):
    values = np.column_stack([ticks % cycle, noise(len(ticks))])
    return stream("cap", values, stamps, rate=RATE, labels=["Counter", "C3"])


def places(recording):
    return np.array([event.onset * RATE for event in recording.events])


def pushed(ticks):
    """The stamps of chunks of 8 that reach back from the moment at which they were pushed."""
    last = np.minimum(np.arange(len(ticks)) | 7, len(ticks) - 1)
    jitter = np.random.default_rng(0).uniform(-0.02, 0.02, len(ticks))
    return 500 + (ticks[last] - last + np.arange(len(ticks))) / RATE + jitter[last]


@pytest.mark.parametrize("cycle", [128, 256, 10**6])
@pytest.mark.parametrize(("stamps", "samples_off"), [(500 + KEPT / RATE, 1e-3), (pushed(KEPT), 1)])
def test_a_counter_shows_short_losses_and_keeps_markers_in_place(
    tmp_path, caplog, cycle, stamps, samples_off
):
    recording = rtbci.read(write_xdf(tmp_path / "a.xdf", counted(KEPT, stamps, cycle), CUES))
    assert recording.gaps == list(np.flatnonzero(np.diff(KEPT) > 1) + 1)
    np.testing.assert_allclose(places(recording), np.searchsorted(KEPT, MARKED), atol=samples_off)
    assert "225 samples were lost, in 9 gaps" in caplog.text
    assert "should have" not in caplog.text


def test_check_counts_a_files_losses(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", counted(KEPT, pushed(KEPT)))
    result = json.loads(invoke("check", "--file", path, "--json").stdout)
    assert (result["gaps"], result["lost_samples"], result["lost_share"]) == (9, 225, 225 / 3840)
    assert "225 samples (5.9 %) in 9 gaps" in invoke("check", "--file", path).stdout


def test_stamps_that_ignore_a_loss_are_told_of(tmp_path, caplog):
    stamps = 500 + np.arange(len(KEPT)) / RATE
    assert len(rtbci.read(write_xdf(tmp_path / "a.xdf", counted(KEPT, stamps))).gaps) == 9
    assert "markers may be misplaced" in caplog.text


@pytest.mark.parametrize(("late_s", "gaps"), [(0.5, []), (2.0, [1000])])
def test_an_unbroken_counter_overrules_late_stamps_unless_it_may_have_gone_round(
    tmp_path, late_s, gaps
):
    stamps = 500 + TICKS / RATE + late_s * (TICKS >= 1000)
    cues = stream("cues", ["cue"] * 5, stamps[MARKED])
    recording = rtbci.read(write_xdf(tmp_path / "a.xdf", counted(TICKS, stamps), cues))
    assert recording.gaps == gaps
    np.testing.assert_allclose(places(recording), MARKED, atol=1e-3)


@pytest.mark.parametrize("back_s", [1, 3, 100])
def test_a_clock_that_steps_back_is_told_and_taken_out(tmp_path, caplog, back_s):
    stamps = 500 + TICKS / RATE - back_s * (TICKS >= 1000)
    cap = stream("cap", counter(len(TICKS)), stamps, rate=RATE)
    recording = rtbci.read(write_xdf(tmp_path / "a.xdf", cap, CUES))
    assert f"jumps back by {back_s:.1f} s at sample 1000" in caplog.text
    assert (recording.gaps, len(caplog.records)) == ([], 1)
    np.testing.assert_allclose(places(recording), MARKED, atol=1e-3)


def test_a_backlog_that_reaches_back_is_no_step_of_the_clock(tmp_path, caplog):
    stamps = 500 + TICKS / RATE + 3 * ((TICKS >= 1000) & (TICKS < 1008))
    cap = stream("cap", counter(len(TICKS)), stamps, rate=RATE)
    recording = rtbci.read(write_xdf(tmp_path / "a.xdf", cap, CUES))
    np.testing.assert_allclose(places(recording), MARKED, atol=1e-3)
    assert "jumps back" not in caplog.text


def test_a_step_that_the_offsets_follow_is_no_fault(tmp_path, caplog):
    writer, shifts = XdfWriter(), 3.0 * (TICKS >= 1000)
    xml, values, stamps, _ = stream("cap", counter(len(TICKS)), 500 + TICKS / RATE, rate=RATE)
    writer.declare("cap", xml)
    writer.declare("cues", CUES[0])
    writer.add_samples("cues", *CUES[1:3])
    for start in range(0, len(TICKS), 640):
        part = slice(start, start + 640)
        writer.add_offset("cap", stamps[start], shifts[start])
        writer.add_samples("cap", values[part], (stamps - shifts)[part])
    (tmp_path / "a.xdf").write_bytes(writer.take())
    recording = rtbci.read(tmp_path / "a.xdf")
    np.testing.assert_allclose(places(recording), MARKED, atol=1e-3)
    assert (recording.gaps, caplog.text) == ([], "")


def test_format_2_still_opens(caplog):
    recording = rtbci.read(ROOT / "tests" / "samples" / "format-2" / "recording.xdf")
    np.testing.assert_array_equal(recording.data[:, 0], np.delete(np.arange(200), np.s_[60:65]))
    assert (recording.channels, recording.rate, recording.gaps) == (["C3"], 50, [60, 150])
    assert [(each.onset, each.label) for each in recording.events] == [(0.5, "left"), (2, "right")]
    told = ("5 samples were lost", "3.0 s behind", "'cues' was broken just before 1.0 s")
    assert all(text in caplog.text for text in told)
