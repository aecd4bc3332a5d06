import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rtbci
from rtbci import Event, Recording
from rtbci.formats.export import export
from rtbci.formats.track import Track
from tests.helpers import SIMULATED_EDF, invoke, noise, read_csv, refusal

STEPS = {".edf": 2**-16, ".bdf": 2**-24, ".csv": 0}
LABELS = ["=1+1", '<b>"Ärger", &amp;', "two\nlines", "7", "左手"]


@pytest.mark.parametrize("ending", STEPS)
@given(
    rate=st.sampled_from([128, 250, 173.61, 1259.259, 23437.5]),
    length=st.integers(300, 900),
    gaps=st.sets(st.integers(1, 29).map(lambda k: 10 * k), max_size=2),
)
def test_what_is_exported_reads_back(tmp_path, ending, rate, length, gaps):
    events = [Event(50 * k / rate, 20 * (k % 2) / rate, text) for k, text in enumerate(LABELS)]
    units = ["µV", "µV", "g"]
    given = Recording(noise(length, 3), ["C3", "-x", "tilt"], rate, events, units=units, gaps=gaps)
    export(Track.of(given), tmp_path / f"a{ending}")
    found = rtbci.read(tmp_path / f"a{ending}")
    assert (found.channels, found.units, found.gaps) == (given.channels, units, given.gaps)
    assert found.rate == pytest.approx(rate, rel=1e-6)
    np.testing.assert_allclose(found.data, given.data, rtol=0, atol=200 * STEPS[ending])
    assert [event.label for event in found.events] == LABELS
    spans = [[(e.onset, e.duration) for e in each.events] for each in (found, given)]
    np.testing.assert_allclose(*spans, atol=0.1 / rate)


@pytest.mark.parametrize(("ending", "reader"), [("edf", edfio.read_edf), ("bdf", edfio.read_bdf)])
def test_other_programs_read_it(tmp_path, ending, reader):
    path, given = tmp_path / f"a.{ending}", rtbci.read(SIMULATED_EDF)
    assert invoke("convert", SIMULATED_EDF, path).exit_code == 0
    np.testing.assert_allclose(reader(path).signals[3].data, given.data[:, 3], atol=0.02)
    raw = mne.io.read_raw(path, verbose="error")
    assert (raw.ch_names, raw.info["sfreq"]) == (given.channels, given.rate)
    np.testing.assert_allclose(1e6 * raw.get_data().T, given.data, atol=0.02)
    assert list(raw.annotations.description) == [event.label for event in given.events]
    assert rtbci.read(path).simulated


def test_a_spreadsheet_runs_no_label(tmp_path):
    export(Track.of(Recording(noise(9, 1), ["@x"], 9, [Event(0, 0, "=1+1")])), tmp_path / "a.csv")
    row = read_csv(tmp_path / "a.csv")[0]
    assert (list(row)[1], row["marker"]) == ("'@x", "'=1+1")


def test_nothing_is_overwritten_or_left_half_written(tmp_path):
    (tmp_path / "a.edf").write_text("yesterday")
    assert "--overwrite" in refusal("convert", SIMULATED_EDF, "--out", tmp_path / "a.edf")
    assert ".edf, .bdf, .csv" in refusal("convert", SIMULATED_EDF, tmp_path / "a.doc")
    np.save(tmp_path / "huge.npy", 1e12 * noise(99, 2))
    arguments = (tmp_path / "huge.npy", tmp_path / "a.edf", "--rate", 99, "--overwrite")
    assert "Write CSV instead" in refusal("convert", *arguments)
    assert (tmp_path / "a.edf").read_text() == "yesterday"
    assert len(list(tmp_path.iterdir())) == 2
