"""BrainFlow's files, against its own table of boards. No board is started."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim

import rtbci
from rtbci import Event, RtbciError
from rtbci.acquisition.boards import catalogue
from tests.helpers import noise

N = 120


def descriptions():
    """One for each different layout and rate, by the name of a board that has it."""
    found = {}
    # Asked for a preset that a board lacks, BrainFlow would list it from then on.
    for board in catalogue.all_boards().values():
        for preset, described in catalogue.descriptions(board).items():
            if "num_rows" in described:
                key = repr({k: v for k, v in described.items() if "name" not in k})
                found.setdefault(key, pytest.param(described, id=f"{board.name}-{preset}"))
    return list(found.values())


def signals_of(board):
    kinds = ("eeg", "emg", "ecg", "eog")
    return sorted({c for kind in kinds for c in board.get(f"{kind}_channels", [])})


def rows_of(board, rate=None, length=N):
    rate = rate or board["sampling_rate"]
    rows = np.zeros((length, board["num_rows"]))
    rows[:, board.get("resistance_channels", [])] = 1e6
    rows[:, board.get("battery_channel", [])] = 87
    moving = [c for kind in ("accel", "gyro", "ppg") for c in board.get(f"{kind}_channels", [])]
    moving += signals_of(board)
    rows[:, moving] = noise(length, len(moving)).round(3)
    rows[:, board["package_num_channel"]] = np.arange(length) % 256
    rows[:, board["timestamp_channel"]] = 1.7e9 + np.arange(length) / rate
    rows[50, board["marker_channel"]] = 3
    return rows


@pytest.fixture
def read(tmp_path):
    def reader(rows, form="%.6f", separator="\t", above="", **options):
        np.savetxt(tmp_path / "a.csv", rows, form, separator, header=above, comments="")
        return rtbci.read(tmp_path / "a.csv", **options)

    return reader


@pytest.mark.parametrize("board", descriptions())
def test_every_layout(read, board):
    rows, rate = rows_of(board), board["sampling_rate"]
    if not signals_of(board):
        with pytest.raises(RtbciError, match="other sensors"):
            read(rows)
        return
    recording = read(np.delete(rows, [80, 81], axis=0))
    np.testing.assert_array_equal(recording.data[:80], rows[:80, signals_of(board)])
    assert (recording.rate, recording.gaps, set(recording.units)) == (rate, [80], {"µV"})
    assert recording.events == [Event(50 / rate, 0, "3")]


def described(board):
    return BoardShim.get_board_descr(BoardIds[f"{board}_BOARD"])


@pytest.mark.parametrize("rate", [250, 255, 256, 500])
def test_exact_stamps_beat_the_usual_rates(read, rate):
    assert read(rows_of(described("MUSE_2"), rate, 600)).rate == rate


def test_jittery_stamps_give_the_nearest_usual_rate_and_say_what_they_show(read, caplog):
    rows = rows_of(described("MUSE_2"), 251.5, 5000)
    rows[:, -2] = rows[::10, -2].repeat(10)
    assert read(rows).rate == 250
    assert "give 251.5 Hz, so the device's usual 250 Hz is taken" in caplog.text


def test_as_numpy_and_pandas_save_it(read, tmp_path):
    rows = rows_of(described("CYTON"))
    heading, indexed = ",".join(map(str, range(24))), np.column_stack([np.arange(N), rows])
    np.save(tmp_path / "a.npy", rows.T)
    for recording in (
        rtbci.read(tmp_path / "a.npy", rate=250),
        read(rows, "%.18e", " "),
        read(rows, separator=",", above=heading),
        read(indexed, separator=",", above=f",{heading}"),
    ):
        np.testing.assert_array_equal(recording.data, rows[:, 1:9])
        assert recording.events == [Event(0.2, 0, "3")]


def test_ant_neuros_trigger_gives_events(read):
    rows = rows_of(board := described("ANT_NEURO_EE_411"))
    rows[20:30, board["other_channels"]] = 5
    assert [(e.onset, e.label) for e in read(rows).events] == [(0.01, "5"), (0.025, "3")]


def test_an_unknown_board_and_a_table_that_only_looks_like_one(read):
    board = {"num_rows": 16, "package_num_channel": 0, "eeg_channels": range(1, 14)}
    rows = rows_of(board | {"timestamp_channel": 14, "marker_channel": 15}, 300)
    assert (read(rows).rate, len(read(rows).channels), len(read(rows).events)) == (300, 13, 1)
    np.testing.assert_array_equal(read(rows[:, -7:]).data, rows[:, -7:-2])


def test_naming_every_column_keeps_the_boards_unit_and_rate(read, caplog):
    names = ["counter", *described("CROWN")["eeg_names"].split(","), "notused", "time", "marker"]
    recording = read(rows_of(described("CROWN")), channels=names)
    assert (recording.channels, recording.rate, len(recording.events)) == (names[1:9], 256, 1)
    assert "no unit" not in caplog.text
