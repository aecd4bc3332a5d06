import numpy as np
import pytest

from rtbci import RtbciError
from rtbci.dsp.montage import Montage
from rtbci.dsp.units import microvolts_per
from tests.helpers import taken_in


def bind(wanted, labels, values, units=None):
    montage = Montage(wanted, labels, units or ["uV"] * len(labels))
    return taken_in(montage, 1, 1, [np.array([values])])[0].tolist()


@pytest.mark.parametrize(
    ("wanted", "label"),
    [
        ("Fp1", "EEG Fp1-Ref"),
        ("Fp1", "FP1"),
        ("Fp1", "EEG FP1-LE"),
        ("FC3", "Fc3."),
        ("C3", "C3.."),
        ("AF3", "EEG.AF3"),
        ("C3", "C3-M2"),
        ("T7", "EEG T3"),
        ("T4", "t8"),
        ("P7", "T5"),
        ("P8", " T6 "),
    ],
)
def test_finds_a_channel_however_it_is_spelt(wanted, label):
    assert bind([wanted], ["Cz", label], [1.0, 2.0]) == [2.0]


def test_follows_the_models_order_and_converts_each_unit():
    found = bind(["O1", "F3", "Cz"], ["F3", "X", "Cz", "O1"], [1, 2, 3, 4], ["V", "°C", "uV", "mV"])
    assert found == [4e3, 1e6, 3]


def test_derives_bipolar_pairs():
    labels = ["EEG F7-Ref", "EEG T3-Ref", "P7-T7", "FP1-F7"]
    assert bind(["F7-T7", "T7-P7", "Fp1-F7"], labels, [10, 3, 5, 8]) == [7, -5, 8]


@pytest.mark.parametrize(
    ("wanted", "labels"), [("F7", ["F7-T7", "T7-P7"]), ("F3-F4", ["F3-A2", "F4-A1"])]
)
def test_never_substitutes_a_different_signal(wanted, labels):
    with pytest.raises(RtbciError, match=f"missing: {wanted}\\."):
        bind([wanted], labels, [1, 2])


def test_names_what_is_missing_and_what_there_is():
    with pytest.raises(RtbciError, match=r"missing: O1, O2\. The signal has: Cz, F3\."):
        bind(["O1", "F3", "O2"], ["Cz", "F3"], [1, 2])


def test_refuses_a_unit_that_is_no_voltage():
    with pytest.raises(RtbciError, match="Cz is in 'counts'"):
        bind(["Cz"], ["Cz"], [1], ["counts"])


def test_says_when_it_assumes(caplog):
    assert bind(["T7"], ["T7", "T3"], [1, 2], ["", ""]) == [1]
    assert "taking µV" in caplog.text
    assert "using the first" in caplog.text


def test_leaves_the_callers_samples_alone():
    samples = np.ones((3, 1))
    taken_in(Montage(["Cz"], ["Cz"], ["V"]), 1, 1, [samples])
    assert (samples == 1).all()


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        (["uV", "\N{MICRO SIGN}V", "\N{GREEK SMALL LETTER MU}V", "microvolts", "UV", "-6"], 1.0),
        (["mV", "millivolts", "-3"], 1e3),
        (["V", "Volts", "0"], 1e6),
        (["nV"], 1e-3),
        (["", "DegC", "counts", "Boolean", "keV"], None),
    ],
)
def test_units(units, expected):
    assert {microvolts_per(unit) for unit in units} == {expected}


def test_takes_the_first_alternative_that_the_source_can_give():
    assert bind(["FC3-CP3|C3"], ["C3", "CP3", "FC3"], [1, 20, 300]) == [280]
    assert bind(["FC3-CP3|C3"], ["C3", "CP3"], [1, 20]) == [1]
