"""Labels as vendors spell them."""

import numpy as np
import pytest

import rtbci
from rtbci.dsp.labels import is_bookkeeping, is_clock, is_counter
from rtbci.dsp.montage import Montage, missing_channels
from tests.files import stream, write_xdf
from tests.helpers import noise

SITES = ["Fp1", "F7", "T3", "T5", "O1", "C3"]


def columns(wanted, labels):
    """Return the source's columns to add and to subtract for each wanted channel."""
    montage = Montage(wanted, labels, ["uV"] * len(labels))
    return [[int(montage.columns[k]) for k in pair if k >= 0] for pair in montage.pairs]


@pytest.mark.parametrize(
    "form",
    [
        *("EEG {}-G2", "{} - G2", "{}-CS2", "{}-Org", "{}-AVR", "{}-Ref1", "{}-A1+A2", "{}-A12"),
        *("{}-Cz", "EEG {}-FCz", "{}-X9", "{}:A2", "{}_REF", "{}/M1", "{}M2", "{} (uV)", "{}_EEG"),
        *("POL {}", "RAW_{}", "EEG{}", "EEG{}_Ref", "EEG({})", "1-{}", "Ch3 {}", "EXG {}"),
        *("Amp1.{}", "left cap: {}", "{}_filtered", "Amp1 {}-Cz"),
    ],
)
def test_prefixes_suffixes_and_shared_references(form):
    labels = ["ECG", *(form.format(site) for site in SITES), "EMG1-EMG2"]
    assert columns(["C3", "T7", "F7-T7", "P7-O1"], labels) == [[6], [3], [2, 3], [4, 5]]


def test_a_pair_with_the_shared_reference_is_taken_as_recorded():
    assert columns(["Fz-Cz", "Fz-Pz"], ["Fz-Cz", "Pz-Cz", "C3-Cz"]) == [[0], [0, 1]]


@pytest.mark.parametrize("form", ["{}", "{}-CS2"])
def test_a_zero_for_the_letter_o(form):
    labels = [form.format(site) for site in ("P7", "P3", "01", "O2")]
    assert columns(["O1", "P7-O1"], labels) == [[2], [0, 2]]
    assert columns(["P7-O1", "P3-O1"], ["T7-P7", "P7-01", "01-P3"]) == [[1], [2]]


@pytest.mark.parametrize(
    ("wanted", "labels"),
    [
        ("O1", ["01", "02"]),
        ("O1", ["C3", "C4", "01", "02", "03"]),
        ("P3", ["T7-P7", "P7-01", "01-P3"]),
        ("T5", ["Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "P3-O1"]),
        ("F7", ["Fp1-F7", "F7-Sp1", "Sp1-T3"]),
        ("F3-F4", ["F3-G1", "F4-G2"]),
        ("C3", ["C3'", "C4'"]),
        ("AF3", ["CQ.AF3", "CQ.AF4"]),
        ("TP9", ["Alpha_TP9", "Alpha_TP10"]),
        ("C3", ["C3_mean", "C4_mean", "C3_sd", "C4_sd"]),
        ("C3", ["EMG C3", "EMG C4"]),
    ],
)
def test_what_only_looks_alike_is_missing(wanted, labels):
    assert missing_channels([wanted], labels) == [wanted]


def test_the_literal_label_wins():
    labels = ["T8-P8-0", "T8-P8-1", "RAW_C3", "C3"]
    assert columns(["T8-P8-1", "T8-P8", "C3", "RAW_C3"], labels) == [[1], [0], [3], [2]]


def test_a_shared_reference_changes_no_decision(workload, person):
    labels = [f"EEG {label}-X1" for label in person.channels]
    found = workload.decode(rtbci.Recording(person.data, labels, person.rate))
    assert [d.probabilities for d in found] == [d.probabilities for d in workload.decode(person)]


@pytest.mark.parametrize(
    ("names", "expected"), [(["C3", "C4"], ["C3", "C4"]), (["ch1", "ch2"], ["#1", "#2"])]
)
def test_labels_from_a_descriptions_names(tmp_path, names, expected):
    xml, *rest = stream("cap", noise(50, 2), np.arange(50) / 100, rate=100, labels=names)
    path = write_xdf(tmp_path / "a.xdf", (xml.replace("label>", "name>"), *rest))
    assert rtbci.read(path).channels == expected


def test_bookkeeping_channels():
    clocks = ["Timestamp", "t", "ts", "t_ms", "Time:128Hz", "lsl_clock", "unix_ms", "millis"]
    counters = ["Counter", "cnt", "idx", "pkt", "package_num", "Sample No.", "seq", "frame"]
    motion = ["ax", "gZ", "mag_y", "ACC77", "Accel Channel 0", "Sensor 3: GYRO.X 3", "x_dir", "qw"]
    others = ["Interpolate", "Trig1", "Markers", "bat", "VBAT", "Battery Level"]
    assert all(map(is_clock, clocks))
    assert all(map(is_counter, counters))
    assert all(map(is_bookkeeping, clocks + counters + motion + others))
    signals = ["T7", "AF3", "AFz", "EMG", "#1", "TS", "GM", "Add Mag", "Accessory", "IMU 2: EMG 2"]
    assert not any(map(is_bookkeeping, signals))
