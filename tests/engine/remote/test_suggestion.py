import pytest

from rtbci.engine.remote.suggestion import suggested_model
from rtbci.formats.amplifiers import EPOC_CHANNELS
from rtbci.formats.stream_description import Signal
from rtbci.models.catalogue import model_path
from rtbci.models.model_file import read_model
from rtbci.models.suitability import misfit

NAMES = "gesture", "grasp", "needle-emg", "seizure", "workload"
CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
BIPOLAR = "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8"
UNLABELLED = "#1 #2 #3 #4 #5 #6 #7 #8"


@pytest.fixture(scope="module")
def recipes():
    return {name: read_model(model_path(name)).recipe for name in NAMES}


@pytest.mark.parametrize(
    ("labels", "rate", "kind", "events", "expected"),
    [
        (UNLABELLED, 200, "EEG", [], None),
        (UNLABELLED, 200, "EMG", [], "gesture"),
        ("#1", 20_000, "EMG", [], "needle-emg"),
        (CAP, 256, "", [], None),
        (CAP, 256, "", ["seizure"], "seizure"),
        (CAP, 256, "", ["rest", "left", "right"], "grasp"),
        (BIPOLAR, 256, "", ["eyes open"], "seizure"),
        (" ".join(["COUNTER", *EPOC_CHANNELS]), 128, "EEG", [], "workload"),
    ],
)
def test_a_model_is_suggested_only_for_a_reason(recipes, labels, rate, kind, events, expected):
    signal = Signal("source", labels.split(), ["µV"] * len(labels.split()), rate, kind=kind)
    fitting = {name: recipe for name, recipe in recipes.items() if not misfit(recipe, signal)}
    assert fitting
    assert suggested_model(fitting, signal, events) == expected
