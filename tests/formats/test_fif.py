import datetime

import mne
import numpy as np
import pytest

import rtbci
from rtbci import Event
from rtbci.formats.readers import open_track
from tests.helpers import noise

DATA = noise(400, 2)


@pytest.fixture
def raw():
    info = mne.create_info(["C3", "C4"], 100, "eeg")
    made = mne.io.RawArray(1e-6 * DATA.T, info, first_samp=200, verbose="error")
    return made.set_meas_date(datetime.datetime(2031, 2, 3, 4, 5, 6, tzinfo=datetime.UTC))


def test_the_start_is_that_of_the_first_sample(tmp_path, raw):
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    track = open_track((tmp_path / "a_raw.fif").rename(tmp_path / "A.FIF"))
    np.testing.assert_allclose(track.load().data, DATA, rtol=1e-6)
    assert track.start == datetime.datetime(2031, 2, 3, 4, 5, 8)


def test_epochs_are_trials_and_other_content_is_named(tmp_path, raw):
    cues, names = np.array([[250, 0, 1], [450, 0, 2]]), {"left": 1, "right": 2}
    epochs = mne.Epochs(raw, cues, names, -0.2, 0.79, baseline=None, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    recording = rtbci.read(tmp_path / "a-epo.fif")
    np.testing.assert_allclose(recording.data, np.r_[DATA[30:130], DATA[230:330]], rtol=1e-6)
    assert recording.events == [Event(0.2, 0.8, "left"), Event(1.2, 0.8, "right")]
    assert recording.gaps == [100]
    epochs.average().save(tmp_path / "a-ave.fif", verbose="error")
    with pytest.raises(rtbci.RtbciError, match="holds MNE's evoked"):
        rtbci.read(tmp_path / "a-ave.fif")


def test_a_librarys_failure_is_not_called_damage(tmp_path, raw, monkeypatch):
    def failing(*_args, **_options):
        raise OverflowError("Python integer 256 out of bounds for uint8")

    raw.save(tmp_path / "a_raw.fif", verbose="error")
    monkeypatch.setattr(mne.io, "read_raw_fif", failing)
    with pytest.raises(
        rtbci.RtbciError, match=f"mne {mne.__version__} could not read it"
    ) as caught:
        rtbci.read(tmp_path / "a_raw.fif")
    assert "damage" not in str(caught.value).removeprefix(str(tmp_path))
