import pytest

from rtbci.dsp.montage import missing_channels, used_columns
from rtbci.dsp.scalp import scalp_pairs
from rtbci.formats.amplifiers import EPOC_CHANNELS
from rtbci.models.catalogue import load_recipe

PREFERRED = load_recipe("seizure").channels
CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905


def test_a_full_cap_and_a_bipolar_recording_give_the_double_banana():
    assert scalp_pairs(PREFERRED, [*CAP, "FT9", "ECG"]) == list(PREFERRED)
    assert scalp_pairs(PREFERRED, [name.upper() for name in PREFERRED]) == list(PREFERRED)


@pytest.mark.parametrize(
    "labels",
    [
        ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"],
        ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"],
        [f"EEG {name}-Ref" for name in ["F7", "F8", "T3", "T4", "C3", "C4", "O1", "O2"]],
        ["Fp1-T3", "T3-O1", "Fp2-T4", "T4-O2", "C3-Cz"],
        list(EPOC_CHANNELS),
    ],
)
def test_a_sparse_set_is_used_in_full_and_nothing_else_is(labels):
    everything = [*labels, "ECG", "Counter", "EOG-left"]
    pairs = scalp_pairs(PREFERRED, everything)
    assert len(set(pairs)) == len(pairs) >= 4
    assert missing_channels(pairs, everything) == []
    assert used_columns(pairs, everything) == list(range(len(labels)))


def test_neighbours_lie_on_one_side():
    assert scalp_pairs([], ["Fp1", "Fp2", "C3", "C4"]) == ["Fp1-C3", "Fp2-C4"]
