"""Patterns and pipes, as Windows' shells pass them."""

import os
import sys
import types

import click
import pytest

import rtbci
from rtbci.cli import main, paths
from tests.helpers import SIMULATED_EDF, finish, invoke, noise, refusal, write_edf


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """Returns the arguments that a command gets from a command line, as on Windows."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(paths, "_SHELL_EXPANDS", False)
    monkeypatch.setattr(click.core, "os", types.SimpleNamespace(**vars(os) | {"name": "nt"}))

    def parsed(command, *arguments):
        got = {}
        monkeypatch.setattr(main.commands[command], "callback", lambda **given: got.update(given))
        monkeypatch.setattr(sys, "argv", ["rtbci", command, *arguments])
        main(standalone_mode=False)
        return got

    return parsed


def test_only_paths_are_expanded(windows, tmp_path):
    for name in ("A1T.edf", "A1E.edf", "A2E.edf", "A[1]T.edf"):
        (tmp_path / name).touch()
    got = windows(
        "evaluate", "--model", "~/m.rtbci", "--test-files", "*E.edf", "A?T.*", "A[1]T.edf"
    )
    assert got["test_files"] == "*E.edf"
    assert [path.name for path in got["paths"]] == ["A1T.edf", "A[1]T.edf"]
    assert got["model"] == f"{tmp_path.home()}/m.rtbci"
    assert windows("check", "--file", "A2*")["file"].name == "A2E.edf"


def test_a_pattern_without_a_match_is_named(tmp_path):
    assert "*.edf" in refusal("evaluate", "--model", "grasp", tmp_path / "*.edf", "--jobs", 1)


def test_piped_csv_is_utf8_whatever_the_code_page(tmp_path, commands):
    names = ["sağ", "покой"]
    events = [rtbci.Event(10 * k, 10, names[k % 2]) for k in range(6)]
    recording = rtbci.Recording(noise(7680, 2), ["F7", "F3"], 128, events)
    file, model = write_edf(tmp_path / "a.edf", recording), tmp_path / "m.rtbci"
    changes = ("--set", "classes=none", "--set", "channels=F7,F3", "--no-score", "--jobs", 1)
    assert invoke("train", "--recipe", "workload", file, "--out", model, *changes).exit_code == 0
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    running = commands.start("run", "--model", model, "--file", SIMULATED_EDF, env=environment)
    assert finish(running)[0].startswith("time,label,p_sağ,p_покой,")
