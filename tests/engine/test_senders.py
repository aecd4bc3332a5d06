"""Each kind of equipment, as a mock outlet over real liblsl."""

import dataclasses

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci.dsp.units import microvolts_per
from rtbci.formats.profiles import load_profile, profile_files
from tests.helpers import ROOT, assert_same_decisions, invoke, refusal, wait_until
from tests.live import load_xdf
from tests.senders import SENDERS

ULTRACORTEX = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


@pytest.fixture
def opened():
    senders = []
    yield (
        lambda kind, **changes: (
            senders.append(dataclasses.replace(SENDERS[kind], **changes).open()) or senders[-1]
        )
    )
    for sender in senders:
        sender.close()


@pytest.mark.parametrize(
    ("kind", "model", "options", "labels"),
    [
        ("EmotivPRO", "workload", {}, ["Timestamp", "Counter", "Interpolate", "AF3"]),
        ("g.USBamp", "grasp", {}, ["F3"]),
        ("OpenBCI", "seizure", {"profile": "ultracortex-8"}, ULTRACORTEX),
        ("Unicorn", "grasp", {}, ["Fz", "C3", "Cz", "C4"]),
        ("BioSemi", "seizure", {}, ["Trig1", "Fp1", "AF3"]),
        ("actiCHamp", "grasp", {}, ["F3"]),
        ("muse-lsl", "seizure-single", {}, ["TP9"]),
        ("Myo", "gesture", {}, ["#1"]),
        ("mne-lsl", "grasp", {}, ["F3"]),
    ],
)
def test_it_is_decoded_and_recorded(tmp_path, opened, follow, caplog, kind, model, options, labels):
    sender, model = opened(kind), rtbci.load_model(model)
    witness = follow(sender.name.swapcase(), model=model, record=tmp_path / "a.xdf", **options)
    sender.send(data := sender.signal(6))
    witness.wait_for(len(data))
    witness.finish()
    signal = witness.signal
    assert signal.channels[: len(labels)] == labels
    expected = model.decoder(signal.channels, sender.rate, units=signal.units).push(data)
    assert_same_decisions(witness.decisions, expected, times=False)
    usual = {"", "low confidence", "degraded (no background yet)"}
    assert {decision.reason for decision in expected} <= usual
    assert abs(witness.decisions[-1].time - pylsl.local_clock()) < 60
    assert not any(text in caplog.text for text in ("No unit", "implausibly", "clock"))

    recorded = load_xdf(tmp_path / "a.xdf", synchronize_clocks=True)[sender.name]
    assert recorded["time_series"].tobytes() == data.tobytes()
    assert abs(recorded["time_stamps"][-1] - pylsl.local_clock()) < 60
    recording = rtbci.read(tmp_path / "a.xdf")
    column = signal.channels.index(recording.channels[0])
    scale = microvolts_per(signal.units[column]) or 1
    np.testing.assert_allclose(recording.data[:, 0], scale * data[:, column])
    assert recording.gaps == []


@pytest.mark.parametrize(
    ("kind", "sample", "duration"),
    [("g.USBamp", ["right"], 0), ("actiCHamp", ["right"], 0), ("mne-lsl", [0, 1.5], 1.5)],
)
def test_its_markers_are_taken_along(tmp_path, opened, follow, kind, sample, duration):
    sender = opened(kind, stamps="exact")
    witness = follow(sender.name, model=None, record=tmp_path / "a.xdf")
    sender.send(data := sender.signal(4))
    witness.wait_for(len(data))
    sender.outlets[0].push_sample(sample, np.concatenate(witness.stamps)[round(sender.rate)])
    wait_until(lambda: witness.labels == ["right"])
    witness.finish()
    events = [each for each in rtbci.read(tmp_path / "a.xdf").events if each.label == "right"]
    assert [(each.onset, each.duration) for each in events] == [pytest.approx((1, duration))]


def test_the_openbci_fft_is_not_taken_for_signal(opened):
    opened("OpenBCI")
    assert "TimeSeriesRaw" in refusal("run", "--model", "seizure", "--stream", "obci_eeg2")


def test_labels_are_asked_for_once_and_remembered(opened, config):
    opened("OpenBCI")
    run = ("run", "--model", "seizure", "--stream", "obci_eeg1", "--seconds", 0.1)
    assert "have no labels" in refusal(*run)
    assert "pairs of scalp" in refusal(*run, "--channels", "a,b,c,d,e,f,g,h")
    assert not config.exists(), "labels that don't work were remembered"
    assert "remembered" in invoke(*run, "--channels", ",".join(ULTRACORTEX)).stderr
    again = invoke(*run)
    assert again.exit_code == 0
    assert "names the channels of 'obci_eeg1': Fp1, Fp2" in again.stderr
    assert "remembered-obci-eeg1" in invoke("profiles").stdout


def test_a_user_adds_a_profile_and_a_broken_one_stops_nothing(opened, follow, config, caplog):
    (config / "profiles").mkdir(parents=True)
    sample = (ROOT / "tests" / "samples" / "format-1" / "profile.toml").read_text(encoding="utf-8")
    (config / "profiles" / "Lab.TOML").write_text(sample, encoding="utf-16")
    (config / "profiles" / "broken.toml").write_text("chanels = []")
    opened("Unicorn", name="lab-amp 2", labels=3)
    witness = follow("lab-amp 2", model=None)
    signal = wait_until(lambda: witness.signal)
    assert (signal.channels, signal.units) == (["#1", "C3", "C4"], ["mV"] * 3)
    assert signal.gap_s == 0.5
    assert "broken.toml" in caplog.text


def test_the_built_in_profiles_load():
    assert all(load_profile(path).description for path in profile_files().values())
    assert len(profile_files()) >= 10
