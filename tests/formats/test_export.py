"""What we export, as MNE and pyedflib read it."""

import dataclasses
import datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci import Event, Recording
from rtbci.formats.export import export
from rtbci.formats.readers import open_track
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track
from tests.files import counter, stream, write_xdf
from tests.helpers import invoke, noise, read_csv, refusal

ENDINGS = ["edf", "bdf"]
START = datetime.datetime(2031, 2, 3, 4, 5, 6)
SKIP = "BAD_ACQ_SKIP"
BITS = (-(2**23), 2**23 - 1)


def convert(source, target, *options):
    result = invoke("convert", source, target, "--overwrite", *options)
    assert result.exit_code == 0, result.output
    return target


def by_mne(path):
    """Its samples in µV, its annotations and its start."""
    raw = mne.io.read_raw(path, verbose="error")
    notes = [(x["onset"], x["duration"], x["description"]) for x in raw.annotations]
    start = raw.info["meas_date"].replace(tzinfo=None, microsecond=0)
    return 1e6 * raw.get_data().T, notes, start


def by_pyedflib(path):
    with pyedflib.EdfReader(str(path)) as file:
        sizes = {"uV": 1, "mV": 1e3, "V": 1e6}
        columns = [
            file.readSignal(c) * sizes.get(file.getPhysicalDimension(c), 1)
            for c in range(file.signals_in_file)
        ]
        notes = [(a, max(b, 0), c) for a, b, c in zip(*file.readAnnotations(), strict=True)]
        return np.transpose(columns), notes, file.getStartdatetime().replace(microsecond=0)


PEERS = [by_mne, by_pyedflib]


def without_filling(data, notes, rate):
    """Return the recorded samples, and each event's label and place among them."""
    is_recorded = np.ones(len(data), bool)
    for onset, duration, _ in (note for note in notes if note[2] == SKIP):
        is_recorded[round(onset * rate) : round((onset + duration) * rate)] = False
    before = np.concatenate([[0], is_recorded.cumsum()])
    places = [(before[round(t * rate)], label) for t, _, label in notes if label != SKIP]
    return data[is_recorded], places


@pytest.mark.parametrize("ending", ENDINGS)
@settings(max_examples=15)
@given(
    rate=st.sampled_from([128, 250, 173.61, 1259.259]),
    length=st.integers(300, 700),
    pauses=st.dictionaries(st.sampled_from([1, 100, 101, 299]), st.floats(0, 5), max_size=3),
    microsecond=st.sampled_from([0, 123456]),
)
def test_both_peers_find_each_event_on_its_sample(
    tmp_path, ending, rate, length, pauses, microsecond
):
    places, gaps = [0, 99, 100, 200, 299], sorted(pauses)
    events = [Event(place / rate, 0, f"at {place}") for place in places]
    given = Recording(noise(length, 2), ["C3", "C4"], rate, events, gaps=gaps)
    clock, start = Timeline.regular(length, rate, pauses), START.replace(microsecond=microsecond)
    path = tmp_path / f"a.{ending}"
    export(dataclasses.replace(Track.of(given), clock=clock, start=start), path)
    for peer in PEERS:
        data, notes, found_start = peer(path)
        recorded, found = without_filling(data, notes, rate)
        np.testing.assert_allclose(recorded, given.data, atol=0.01)
        assert (found, found_start) == ([(place, f"at {place}") for place in places], START)
        times = [onset for onset, _, label in notes if label != SKIP]
        np.testing.assert_allclose(times, clock.time_of(places), atol=(len(gaps) + 0.1) / rate)
    ours = open_track(path)
    assert (ours.gaps, ours.length, ours.start) == (gaps, length, start)
    assert [round(each.onset * rate, 2) for each in ours.events] == places


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_recording_with_a_gap_is_as_pyxdf_reads_it(tmp_path, ending):
    times = 900 + np.arange(1500) / 100 + 5 * (np.arange(1500) >= 700)
    cap = stream("cap", counter(1500, 2, np.int16), times, rate=100)
    cap = cap[0].replace("</label>", "</label><unit>microvolts</unit>"), *cap[1:]
    source = write_xdf(tmp_path / "a.xdf", cap, stream("cues", ["a", "b"], times[[300, 900]]))
    (signal, cues), header = pyxdf.load_xdf(source, dejitter_timestamps=False)
    for peer in PEERS:
        data, notes, start = peer(convert(source, tmp_path / f"a.{ending}"))
        assert notes == [(3, 0, "a"), (7, 5, SKIP), (14, 0, "b")]
        np.testing.assert_allclose(cues["time_stamps"] - signal["time_stamps"][0], [3, 14])
        places = np.rint(100 * (signal["time_stamps"] - 900)).astype(int)
        np.testing.assert_allclose(data[places], signal["time_series"], atol=1e-9)
        assert header["info"]["datetime"][0].startswith(start.isoformat())
    path = convert(source, tmp_path / f"d.{ending}", "--discontinuous")
    assert path.read_bytes()[193:197] == b"DF+D"
    track = open_track(path)
    assert (track.gaps, track.events) == ([700], rtbci.read(source).events)
    assert track.timeline.pause_before(700) == pytest.approx(5)


@pytest.mark.parametrize("options", [(), ("--discontinuous",)])
def test_markers_within_a_gap_keep_their_times(tmp_path, options):
    times = 900 + np.arange(400) / 100 + 5 * (np.arange(400) >= 200)
    cues = stream("cues", ["tick", "tick", "late"], [903, 904.5, 908])
    source = write_xdf(tmp_path / "a.xdf", stream("cap", counter(400), times, rate=100), cues)
    twice = convert(convert(source, tmp_path / "a.bdf", *options), tmp_path / "b.edf")
    notes = [(round(onset, 4), label) for onset, _, label in by_pyedflib(twice)[1]]
    assert notes == [(2, SKIP), (3, "tick"), (4.5, "tick"), (8, "late")]
    assert rtbci.read(twice).events == rtbci.read(source).events


def test_a_short_file_needs_no_padding_and_events_beyond_it_are_told(tmp_path, caplog):
    recording = Recording(noise(251, 1), ["C3"], 250, [Event(9, 0, "late")])
    export(Track.of(recording), tmp_path / "a.edf")
    data, notes, _ = by_pyedflib(tmp_path / "a.edf")
    assert (len(data), notes) == (251, [(9, 0, "late")])
    assert "MNE drops them" in caplog.text


def test_a_clock_that_jumps_by_days_fills_no_disk(tmp_path, caplog):
    track = Track.of(Recording(noise(200, 1), ["C3"], 100, [Event(1.5, 0, "a")], gaps=[100]))
    track.clock = Timeline.regular(200, 100, {100: 2e5})
    export(track, tmp_path / "a.edf")
    assert by_mne(tmp_path / "a.edf")[1] == [(1, 10, SKIP), (11.5, 0, "a")]
    assert "--discontinuous keeps the true times" in caplog.text


@pytest.mark.parametrize(
    ("label", "ending"),
    [*(("Status", ending) for ending in (*ENDINGS, "csv")), *(("Trigger", e) for e in ENDINGS)],
)
@pytest.mark.parametrize("kind", ["biosemi", "bits in µV", "scaled bdf", "scaled edf", "array"])
def test_trigger_codes_stay(tmp_path, kind, label, ending):
    codes = np.zeros(400)
    codes[[50, 150, 250, 350]] = [4, 2, 1, 40000 if kind in ("biosemi", "array") else 200]
    source = tmp_path / f"in.{'edf' if kind == 'scaled edf' else 'bdf'}"
    eeg = {"data": noise(400), "sampling_frequency": 100, "label": "C3"}
    status = {"sampling_frequency": 100, "label": label}
    if kind == "array":
        export(Track.of(Recording(np.c_[noise(400), codes], ["C3", label], 100)), source)
        source.write_bytes(source.read_bytes().replace(b"rtbci", b"other"))
    elif kind == "scaled edf":
        edfio.Edf([edfio.EdfSignal(**eeg), edfio.EdfSignal(codes, **status)]).write(source)
    elif kind == "scaled bdf":
        edfio.Bdf([edfio.BdfSignal(**eeg), edfio.BdfSignal(codes, **status)]).write(source)
    else:
        bits = edfio.BdfSignal(
            codes + 28 * 2**16, physical_range=BITS, digital_range=BITS, **status
        )
        raw = edfio.Bdf([edfio.BdfSignal(**eeg), bits]).to_bytes()
        if kind == "bits in µV":
            raw = raw[:472] + b"-187470 " + raw[480:488] + b"187470  " + raw[496:]
        source.write_bytes(raw)
    expected = [(place, int(codes[place])) for place in np.flatnonzero(codes)]
    path = convert(source, tmp_path / f"out.{ending}")
    for file in (source, path):
        assert [(round(100 * e.onset), int(e.label)) for e in rtbci.read(file).events] == expected
    if ending == "csv":
        stored = [float(list(row.values())[2]) for row in read_csv(path)]
    else:
        raw = mne.io.read_raw(path, verbose="error")
        assert [(at, code) for at, _, code in mne.find_events(raw, verbose="error")] == expected
        with pyedflib.EdfReader(str(path)) as file:
            stored = file.readSignal(1, digital=ending == "bdf")
    np.testing.assert_array_equal(np.mod(stored, 2**16), codes)


def test_a_stimulators_current_is_not_rounded_to_codes(tmp_path):
    current = edfio.EdfSignal(np.repeat([0, 0.25, 1.5, 0], 25), 100, label="Stim")
    edfio.Edf([edfio.EdfSignal(noise(100), 100, label="C3"), current]).write(tmp_path / "in.edf")
    found = by_pyedflib(convert(tmp_path / "in.edf", tmp_path / "out.edf"))[0]
    np.testing.assert_allclose(found[:, 1], current.data)


def clinical(path):
    fields = {"transducer_type": "AgAgCl cup", "prefiltering": "HP:0.5Hz LP:70Hz"}
    eeg = edfio.EdfSignal(noise(300), 100, label="C3", physical_dimension="uV", **fields)
    level = edfio.EdfSignal(noise(300) - 12000, 100, label="DC", physical_dimension="mV")
    edfio.Edf(
        [eeg, level],
        patient=edfio.Patient(code="P7", sex="F", birthdate=datetime.date(1970, 5, 2), name="Test"),
        recording=edfio.Recording(
            startdate=START.date(), hospital_administration_code="H9", equipment_code="Amp"
        ),
        starttime=START.time(),
    ).write(path)
    return path


@pytest.mark.parametrize("ending", ENDINGS)
def test_digits_start_and_signal_fields_stay_and_the_patient_on_request(tmp_path, ending):
    def headers(path):
        with pyedflib.EdfReader(str(path)) as file:
            digits = [file.readSignal(c, digital=True).tolist() for c in range(2)]
            return digits, file.getSignalHeaders(), file.getStartdatetime()

    source, path = clinical(tmp_path / "in.edf"), tmp_path / f"out.{ending}"
    assert headers(convert(source, path)) == headers(source)
    assert (
        path.read_bytes()[8:168].split() == b"X X X X Startdate 03-FEB-2031 X X Amp rtbci".split()
    )
    assert by_mne(path)[2] == START
    assert headers(convert(source, path, "--keep-patient")) == headers(source)
    assert path.read_bytes()[8:88] == source.read_bytes()[8:88]
    assert b" H9 " in path.read_bytes()[88:168]
    assert "not for CSV" in refusal("convert", source, tmp_path / "a.csv", "--keep-patient")


def test_a_patient_in_free_text_makes_a_header_that_strict_readers_take(tmp_path):
    raw = clinical(tmp_path / "in.edf").read_bytes()
    (tmp_path / "in.edf").write_bytes(raw[:8] + b"Bett 4, \xc4rztin".ljust(160) + raw[168:])
    path = convert(tmp_path / "in.edf", tmp_path / "out.edf", "--keep-patient")
    with pyedflib.EdfReader(str(path)) as file:
        assert (file.getPatientCode(), file.getStartdatetime()) == ("Bett 4, Arztin", START)


@pytest.mark.parametrize(("size", "unit"), [(1e6, "µV"), (1e9, "µV"), (1e-13, "T"), (1e-7, "S")])
def test_values_too_large_or_small_for_a_field(tmp_path, size, unit):
    data, path = size * noise(100, 1), tmp_path / "a.edf"
    export(Track.of(Recording(data, ["x"], 100, units=[unit])), path)
    for found in (by_pyedflib(path)[0], rtbci.read(path).data):
        np.testing.assert_allclose(found, data, rtol=0, atol=np.ptp(data) / 50_000)


def test_mne_keeps_a_label_of_two_lines(tmp_path):
    track = Track.of(Recording(noise(100, 1), ["x"], 100, [Event(0.5, 0, "two\nlines")]))
    export(track, tmp_path / "a.edf")
    assert by_mne(tmp_path / "a.edf")[1][0][2].splitlines() == ["two", "lines"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    "name",
    [
        *("bdf/test_bdf_stim_channel.bdf", "edf/MB0400FU.EDF", "edf/edfPlusD.edf"),
        *("brainvision/test.vhdr", "fif/test_bin_raw.fif", "xdf/clock_resets.xdf"),
    ],
)
def test_real_files(data, tmp_path, name, ending):
    track = open_track(data / "formats" / name)
    given, path = track.load(), convert(track.name, tmp_path / f"a.{ending}")
    volts = [c for c, unit in enumerate(given.units) if unit == "µV"]
    volts = [c for c in volts if given.channels[c] != "Status"]
    for peer in PEERS:
        values, notes, start = peer(path)
        recorded = without_filling(values, [n for n in notes if n[2] == SKIP], given.rate)[0]
        errors = np.abs(recorded - given.data).max(axis=0)
        assert (errors <= np.ptp(given.data, axis=0) / 60_000 + 1e-6)[volts].all()
        assert track.start is None or start == track.start.replace(microsecond=0)
    found = rtbci.read(path)
    assert found.gaps == given.gaps
    assert [each.label for each in found.events] == [each.label for each in given.events]
