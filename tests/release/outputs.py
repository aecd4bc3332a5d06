"""The commands whose JSON, CSV and streams programs read, run on made-up files."""

import dataclasses
import json

import pylsl

import rtbci
from tests.helpers import ROOT, SIMULATED_EDF, invoke, outlet, wait_until, write_edf
from tests.release.surface import fixed_signal, json_keys

PRETRAINED = ROOT / "tests" / "samples" / "format-1" / "pretrained"


def _labelled(folder, model, labels):
    """Write two people's files, with the labels taking equal turns."""
    signal = fixed_signal(model)
    length = signal.duration / len(labels)
    events = [rtbci.Event(k * length, length, label) for k, label in enumerate(labels)]
    for person in ("ann", "bob"):
        path = write_edf(
            folder / model / person / "a.edf", dataclasses.replace(signal, events=events)
        )
    return path


def printed_keys(folder, stream):
    seizure = _labelled(folder, "seizure", ["background", "seizure"])
    needle = _labelled(folder, "needle-emg", ["normal"])
    sender = outlet(stream)
    commands = {
        "streams": ["streams"],
        "info recording": ["info", SIMULATED_EDF],
        "info xdf": ["info", PRETRAINED.parent / "recording.xdf"],
        "check": ["check", "--file", SIMULATED_EDF],
        "models": ["models"],
        "data list": ["data", "list"],
        "summary": ["summary", "--model", PRETRAINED / "needle-emg.rtbci", needle],
        "evaluate seizure": [
            "evaluate",
            "--model",
            PRETRAINED / "seizure.rtbci",
            seizure.parents[1],
        ],
        "evaluate needle": [
            "evaluate",
            "--model",
            PRETRAINED / "needle-emg.rtbci",
            needle.parents[1],
        ],
    }
    commands |= {f"info {path.stem}": ["info", path] for path in sorted(PRETRAINED.iterdir())}
    found = {}
    for title, command in commands.items():
        result = invoke(*command, "--json")
        assert result.exit_code == 0, result.stderr
        value = json.loads(result.stdout.replace(json.dumps(str(needle)), '"FILE"'))
        if title == "models":  # what a shipped model's recipe holds may change with the model
            value["models"] = [dict.fromkeys(each) for each in value["models"]]
        found[title] = sorted(json_keys(value))
    del sender
    return found


def table_headings(folder):
    found = {}
    for model, option in (("seizure", "alarms"), ("needle-emg", "units"), ("gesture", "effort")):
        file = write_edf(folder / f"{model}.edf", fixed_signal(model))
        paths = {each: folder / f"{model}-{each}.csv" for each in ("out", option)}
        options = [word for each, path in paths.items() for word in (f"--{each}", path)]
        assert invoke("run", "--model", model, "--file", file, *options).exit_code == 0
        found |= {f"{model} --{k}": path.read_text().splitlines()[0] for k, path in paths.items()}
    return found


def output_streams(commands, folder, model, name):
    """Return the type, format and labels of each stream that a replay and its run publish."""
    file = write_edf(folder / f"{model}.edf", fixed_signal(model))
    commands.start("replay", file, "--name", name, "--loop")
    options = ["--prefix", f"{name}-out", "--integer-markers", "--threshold", 0.5, "--wait", 120]
    run = commands.start("run", "--model", model, "--stream", name, *options)
    run.stdout.readline()  # the heading comes once every outlet is open
    resolver = pylsl.ContinuousResolver(pred=f"starts-with(name,'{name}')")
    wait_until(lambda: len(resolver.results()) >= 7)
    found = {}
    for info in resolver.results():
        full = pylsl.StreamInlet(info, recover=False).info(30)
        facts = [full.type(), full.channel_format(), full.get_channel_labels()]
        found[info.name().replace(name, "NAME")] = facts
    return dict(sorted(found.items()))
