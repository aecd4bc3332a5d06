"""Each remedy that a message about a file advises, followed."""

import ast
import json
import re

import numpy as np
import pytest

import rtbci
from tests import exports
from tests.files import stream, write_xdf
from tests.helpers import ROOT, invoke, noise, write_edf


def table(*columns, above=""):
    rows = np.column_stack(columns).round(6).tolist()
    return above + "".join(",".join(map(str, row)) + "\n" for row in rows)


ROWS = np.arange(600)
EEG = noise(600, 2).round(2)
HEADED = table(EEG, above="fs = 100\nC3 (uV),C4 (uV)\n")
MUSE = table(ROWS, EEG, EEG, above="timestamps,TP9,AF7,AF8,TP10\n")
MOTION = table(ROWS % 256, EEG, EEG, EEG, 1.7e9 + ROWS / 52, 0 * ROWS)

# The file, the advice, the options that follow it, and what `info` must then say.
CASES = {
    "no rate": (table(EEG), "Name it with --rate", "--rate 100", {"rate": 100}),
    "ticks": (table(4 * ROWS, EEG), "no clear unit.*--rate", "--rate 250", {"rate": 250}),
    "measured rate": (table(ROWS / 99, EEG), "--rate overrides", "--rate 100", {"rate": 100}),
    "wrong rate": (
        table(ROWS / 90, EEG, above="fs = 100\n"),
        "give --rate 90",
        "--rate 90",
        {"rate": 90},
    ),
    "few rows": (MUSE, "force a rate with --rate", "--rate 1", {"duration": 600}),
    "tiny values": ("fs = 9\n" + table(EEG / 1e6), "--unit V", "--unit V", {"units": ["µV"] * 2}),
    "no unit": (
        "fs = 9\n" + table(EEG),
        "--unit names",
        "--unit counts",
        {"units": ["counts"] * 2},
    ),
    "short row": (HEADED + "7\n8,9\n", "--salvage", "--salvage", {"gaps": [600]}),
    "bad cell": (HEADED + "7,#N/A\n8,9\n", "--salvage", "--salvage", {"gaps": [600]}),
    "bad column": (
        HEADED.replace("\n-", "\n").replace(",", "%,").replace(")%", ")"),
        "name all 2 with --channels, and that one notused",
        "--channels notused,C4",
        {"channels": ["C4"], "samples": 600},
    ),
    "code page": (
        HEADED.replace("C3", "Лоб").encode("cp1251"),
        "--encoding names",
        "--encoding cp1251",
        {"channels": ["Лоб", "C4"]},
    ),
    "one column": ("1,5\n2,25\n", "with --channels", "--channels Cz --rate 9", {"samples": 2}),
    "two columns": ("1,5\n2,25\n", "with --channels", "--channels a,b --rate 9", {"samples": 2}),
    "a guess": (
        "fs = 100\n" + table(EEG, ROWS // 200),
        "name all 3 columns with --channels",
        "--channels C3,C4,force",
        {"channels": ["C3", "C4", "force"], "events": []},
    ),
    "only clocks": (
        table(ROWS, ROWS / 100),
        "no signal.*name all 2 columns with --channels",
        "--channels ramp,time",
        {"channels": ["ramp"], "rate": 100},
    ),
    "other sensors": (
        MOTION,
        "other sensors.*name all 9 columns with --channels",
        "--channels counter,E1,E2,E3,E4,E5,E6,time,marker",
        {"rate": 52, "samples": 600},
    ),
    "another rate": (exports.TRIGNO_DISCOVER, "--stream takes", "--stream 125", {"samples": 8}),
}


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def follow(path, advice, options, expected):
    """Return the first run's messages, having checked that following them helps."""
    said = invoke("info", path).stderr
    assert re.search(advice, said)
    result = invoke("info", path, "--json", *options.split())
    assert result.exit_code == 0, result.stderr
    assert not re.search(advice, result.stderr)
    assert {key: json.loads(result.stdout)[key] for key in expected} == expected
    return said


def follow_to_another_sheet(folder):
    path = exports.workbook(folder / "a.xlsx", Task=EEG.tolist(), Rest=EEG[:9].tolist())
    return follow(path, "--stream takes another: Rest", "--stream Rest --rate 9", {"samples": 9})


@pytest.mark.parametrize("case", CASES)
def test_in_a_table(tmp_path, case):
    content, *rest = CASES[case]
    follow(write(tmp_path / "a.csv", content), *rest)


def test_no_advice_about_tables_goes_untried(tmp_path):
    said = follow_to_another_sheet(tmp_path)
    for content, *_ in CASES.values():
        said += invoke("info", write(tmp_path / "a.csv", content)).stderr
    readers = ROOT / "rtbci" / "formats" / "readers"
    sources = [*readers.glob("text/*.py"), readers / "rates.py", readers / "units.py"]
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in sources)
    texts = [node.value for tree in trees for node in ast.walk(tree) if type(node) is ast.Constant]
    pieces = [piece for text in texts for piece in re.split("%[sdgr]", str(text))]
    advice = [piece for piece in pieces if re.search(r"--[a-z]", piece)]
    assert len(advice) > 10
    assert [piece for piece in advice if piece not in said] == []


def test_the_advised_names_all_work(tmp_path):
    columns = ROWS % 256, EEG, EEG[:, 0], ROWS / 100, ROWS == 50, ROWS // 300
    path = write(tmp_path / "a.csv", table(*columns))
    names = re.search(r"as in (\S+)\.", invoke("info", path).stderr)[1]
    recording = rtbci.read(path, channels=names.split(","))
    assert (recording.channels, recording.rate) == (["C3", "C4"], 100)
    assert [(e.onset, e.duration) for e in recording.events] == [(0, 3), (0.5, 0), (3, 3)]


def test_in_a_cut_edf_file(tmp_path):
    path = write_edf(tmp_path / "a.edf", rtbci.Recording(EEG, ["C3", "C4"], 100))
    follow(write(path, path.read_bytes()[:-9]), "--salvage", "--salvage", {"samples": 500})


@pytest.mark.parametrize("count", [8, 17])
def test_in_a_stream_that_a_profile_names(tmp_path, count):
    labels = [f"#{k}" for k in range(1, 18)]
    unicorn = stream("UN-1", noise(600, 17), ROWS / 250, rate=250, kind="Data", labels=labels)
    given = [*"abcdefgh", *["notused"] * 9][:count]
    path, options = write_xdf(tmp_path / "a.xdf", unicorn), ("--channels", ",".join(given))
    assert "give --channels" in invoke("info", path).stderr
    assert json.loads(invoke("info", path, "--json", *options).stdout)["channels"] == given[:8]


def test_in_a_signal_that_a_model_cannot_bind(tmp_path, person):
    counts = ",".join(["counts"] * 14)
    text = table(person.data[:640], above="fs = 128\n")
    run = ("run", "--model", "workload", "--file", write(tmp_path / "a.csv", text))
    assert "(--channels F7,F3,...)" in invoke(*run).stderr
    named = ("--channels", ",".join(person.channels))
    assert len(invoke(*run, *named).stdout.splitlines()) == 3
    write(tmp_path / "a.csv", table(person.data[:640], above=f"fs = 128\n{named[1]}\n{counts}\n"))
    assert "name the true one (--unit)" in invoke(*run).stderr
    assert len(invoke(*run, "--unit", "uV").stdout.splitlines()) == 3
