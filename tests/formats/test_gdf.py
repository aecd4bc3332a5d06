import datetime

import mne
import numpy as np
import pytest

import rtbci
from rtbci import Event
from rtbci.formats.readers import open_track
from tests.formats.foreign_files import write_gdf
from tests.helpers import noise

DIGITS = (noise(100, 2) * 10).round()
COLUMNS = {"C3": (DIGITS[:, 0], 3), "C4": (DIGITS[:, 1], 3)}
EVENTS = [(11, 768, 0), (31, 769, 25)]


@pytest.mark.parametrize("version", ["1.25", "2.20"])
def test_it_is_read_as_mne_reads_it(tmp_path, version):
    path = write_gdf(tmp_path / "a.gdf", COLUMNS, version, EVENTS)
    raw, track = mne.io.read_raw_gdf(path, verbose="error"), open_track(path)
    np.testing.assert_allclose(track.load().data, 1e6 * raw.get_data().T, atol=1e-9)
    np.testing.assert_allclose(track.rows(13, 47), DIGITS[13:47] / 2)
    notes = [Event(x["onset"], x["duration"], x["description"]) for x in raw.annotations]
    assert (track.events, track.rate, track.units) == (notes, 100, ["µV", "µV"])
    assert track.start == datetime.datetime(2031, 2, 3, 4, 5, 6)
    assert abs(raw.info["meas_date"].replace(tzinfo=None) - track.start).total_seconds() < 1e-3


@pytest.mark.parametrize("version", ["1.25", "2.10", "2.51"])
@pytest.mark.parametrize("events", [None, [], EVENTS])
def test_any_types_with_or_without_a_table_and_a_third_header(tmp_path, caplog, version, events):
    columns = {"C3": (DIGITS[:, 0], 279), "C4": (DIGITS[:, 1], 16)}
    path = write_gdf(tmp_path / "a.gdf", columns, version, events, extra_blocks=version > "2")
    recording = rtbci.read(path)
    np.testing.assert_allclose(recording.data, DIGITS / 2)
    assert (recording.rate, len(recording.events), caplog.text) == (100, len(events or ()), "")


def test_events_at_their_own_rate_and_a_new_run(tmp_path):
    events = [(301, 769, 250), (501, 0x7FFE, 0)]
    recording = rtbci.read(write_gdf(tmp_path / "a.gdf", COLUMNS, events=events, event_rate=1000))
    assert (recording.events[0], recording.gaps) == (Event(0.3, 0.25, "769"), [50])


def test_slower_channels_are_brought_to_the_highest_rate(tmp_path, caplog):
    wave = 400 * np.sin(2 * np.pi * np.arange(100) / 50)
    slow = {"EOG": (wave[::2], 16), "Trigger": (np.repeat([0, 6, 0, 0, 0], 4), 3)}
    recording = rtbci.read(write_gdf(tmp_path / "a.gdf", COLUMNS | slow))
    np.testing.assert_allclose(recording.data[:, 2], wave / 2, atol=1e-3)
    assert recording.events == [Event(0.2, 0, "3")]
    assert "several rates" in caplog.text


def test_a_cut_file_can_be_salvaged(tmp_path, caplog):
    path = write_gdf(tmp_path / "a.gdf", COLUMNS, events=EVENTS)
    path.write_bytes(path.read_bytes()[:-5])
    assert len(rtbci.read(path).data) == 100
    assert "table of events is cut short" in caplog.text
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(rtbci.RtbciError, match=r"claims 10 records.*--salvage"):
        rtbci.read(path)
    np.testing.assert_allclose(rtbci.read(path, salvage=True).data, DIGITS[:80] / 2)
