"""Whatever happens to a file, a parser of ours gives a result or our own error."""

import contextlib
import struct
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci.formats import profiles
from rtbci.formats.export import export
from rtbci.formats.track import Track
from rtbci.formats.xdf.chunks import Tag, pack_chunk, pack_length
from tests import exports
from tests.files import counter, stream, three_streams, write_xdf
from tests.helpers import ROOT, finish, invoke, mutated, mutations, noise

SAMPLES = ROOT / "tests" / "samples" / "format-1"


def originals(folder):
    events = [rtbci.Event(0.1, 0.2, "left")]
    track = Track.of(rtbci.Recording(noise(60, 2), ["C3", "Status"], 50, events, gaps=[25]))
    for ending in ("edf", "bdf", "csv"):
        export(track, folder / f"own.{ending}")
    three_streams(folder / "own.xdf")
    np.save(folder / "own.npy", noise(20, 2))
    stamps = 1.7e9 + np.arange(40) / 200
    table = np.column_stack([np.arange(40), noise(40, 12), stamps, 0 * stamps])
    np.savetxt(folder / "brainflow.csv", table, "%.6f", "\t")
    np.savetxt(folder / "sub01_lo.txt", 4200 + noise(9, 14), "%16.7e", "")
    np.savetxt(folder / "Z001.txt", noise(40), "%d")
    (folder / "own.dat").write_bytes(noise(200).astype("<i2").tobytes())
    texts = {
        "pro.csv": exports.EMOTIV_PRO[:1500],
        "bench.csv": exports.TEST_BENCH[:1500],
        "noraxon.csv": exports.NORAXON,
        "openbci.txt": exports.OLD_OPENBCI[:1500],
        "openvibe.csv": exports.OPENVIBE[:1500],
        "neurosity.csv": exports.NEUROSITY,
        "discover.csv": exports.TRIGNO_DISCOVER[:1500],
        "bare.csv": "".join(f"{k * k % 17},{k * k % 29},{k // 20},{k / 99}\n" for k in range(60)),
        "muse.csv": "timestamps,TP9,AF7,AF8,TP10,Marker0\n"
        + "".join(f"{1.7e9 + k / 256:.3f},{k % 3},2,3,4,0\n" for k in range(30)),
        "delsys.csv": "Label: EMG 1 Sampling frequency: 1.2e+003 Number of points: 9 start: 0 "
        "Unit: V Domain Unit: s\nX[s],EMG 1\n" + "".join(f"{k / 1200},0.001\n" for k in range(9)),
        "bitalino.txt": '# OpenSignals Text File Format\n# {"a": {"sampling rate": 100, '
        '"column": ["nSeq", "A1"], "label": ["A1"]}}\n# EndOfHeader\n0\t500\n1\t510\n2\t505\n',
        "own.hea": "own 1 4000 200\nown.dat 16 200/mV 16 0 0 0 0 EMG\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text.rpartition("\n")[0] + "\n")


@pytest.mark.parametrize(
    "file",
    [
        *("own.edf", "own.bdf", "own.csv", "own.xdf", "own.npy", "own.hea", "brainflow.csv"),
        *("sub01_lo.txt", "Z001.txt", "pro.csv", "bench.csv", "noraxon.csv", "openbci.txt"),
        *("muse.csv", "delsys.csv", "bitalino.txt", "openvibe.csv", "neurosity.csv"),
        *("discover.csv", "bare.csv"),
    ],
)
def test_a_changed_recording(tmp_path, file):
    originals(tmp_path)
    path = tmp_path / file
    raw, options = (
        path.read_bytes(),
        {"own.xdf": {"stream": 1}, "own.npy": {"rate": 9}}.get(file, {}),
    )
    assert len(rtbci.read(path, **options).data) > 2

    @settings(max_examples=120)
    @given(mutations, st.booleans())
    def check(changes, salvage):
        path.unlink()
        path.write_bytes(mutated(raw, changes))
        with contextlib.suppress(rtbci.RtbciError):
            recording = rtbci.read(path, salvage=salvage, **options)
            assert recording.data.shape[1] == len(recording.channels)

    check()


@settings(max_examples=200)
@given(mutations)
def test_a_changed_profile(tmp_path, changes):
    (tmp_path / "a.toml").write_bytes(mutated((SAMPLES / "profile.toml").read_bytes(), changes))
    with contextlib.suppress(rtbci.RtbciError):
        assert profiles.load_profile(tmp_path / "a.toml").format == 1


def boasts(folder):
    """Small files that claim to be vast, and what their refusal says."""
    edf = (SAMPLES / "signal.edf").read_bytes()
    xml, *rest = stream("cap", counter(9), np.arange(9), rate=1)
    np.save(folder / "rows.npy", noise(2, 2))
    npy = (
        (folder / "rows.npy")
        .read_bytes()
        .replace(b"(2, 2), }" + b" " * 11, b"(999999999999, 2), }")
    )
    empty = write_xdf(folder / "a.xdf", (xml, rest[0][:0], np.zeros(1), 0.0), size=-1).read_bytes()
    entities = '<!DOCTYPE a [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
    files = {
        "records.edf": (edf[:236] + b"99999999" + edf[244:], "claims 99999999 records"),
        "signals.edf": (edf[:252] + b"9999" + edf[256:], "claims 9999 channels"),
        "rate.edf": (edf[:244] + b"0.000001" + edf[252:], "limit"),
        "rows.npy": (npy, "cut short"),
        "samples.xdf": (empty + pack_chunk(Tag.SAMPLES, pack_length(2**60), 1), "no signal"),
        "chunk.xdf": (empty + b"\x08" + struct.pack("<QHI", 2**60, 3, 1), "no signal"),
        "wide.csv": (("1.5," * 5000 + "\n").encode() * 3, "claims 5000 channels"),
        "long.hea": (b"long 1 4000 99999999999\nrows.npy 16 200/mV\n", "long.hea"),
        "wide.vhdr": (b"[Common Infos]\nNumberOfChannels=999999999\n", "claims 999999999 channels"),
    }
    for name, old, new, message in [
        ("channels.xdf", "<channel_count>1<", "<channel_count>999999999<", "claims 999999999"),
        ("rate.xdf", "srate>1.0<", "srate>1e300<", "limit"),
        ("entities.xdf", "<info>", entities + "<info>", "entities"),
    ]:
        files[name] = write_xdf(folder / name, (xml.replace(old, new), *rest)).read_bytes(), message
    for name, (content, _) in files.items():
        (folder / name).write_bytes(content)
    return {name: message for name, (_, message) in files.items()}


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_vast_claims_are_refused_under_a_memory_cap(tmp_path, commands):
    messages = boasts(tmp_path)
    script = f"""
import resource, rtbci, wfdb
with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 2**30
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for name in {list(messages)}:
    try:
        print(rtbci.read(name))
    except rtbci.RtbciError as error:
        print("Refused:", error)
"""
    lines = finish(commands.python("-c", script))[0].splitlines()
    for line, message in zip(lines, messages.values(), strict=True):
        assert line.startswith("Refused:")
        assert message in line


@pytest.mark.parametrize("ending", ["edf", "xdf"])
def test_ten_times_the_length_takes_no_more_memory(tmp_path, person, workload, ending):
    def peak(laps):
        path, data = tmp_path / f"{laps}.{ending}", np.tile(person.data, (laps, 1))
        if ending == "edf":
            export(Track.of(rtbci.Recording(data, person.channels, 128)), path)
        else:
            times, labels = np.arange(len(data)) / 128, person.channels
            write_xdf(path, stream("cap", data, times, rate=128, labels=labels), size=1024)
        tracemalloc.start()
        try:
            out = ("--out", tmp_path / "out.csv", "--overwrite", "--hop", 60)
            assert invoke("run", "--model", "workload", "--file", path, *out).exit_code == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    workload.decode(person)  # compiles, which tracing would slow down
    peak(1)  # loads the modules
    assert peak(100) < 1.2 * peak(10)
