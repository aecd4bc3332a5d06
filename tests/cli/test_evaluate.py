import dataclasses
import json
from html.parser import HTMLParser

import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from tests.helpers import SIMULATED_EDF, invoke, read_csv, refusal, write_edf

ODD = "<img src=x>&"


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """Files that don't say that they are simulated, to test the plumbing with."""
    folder = tmp_path_factory.mktemp("people")
    for seed, person in enumerate(["a", "b", "c&d"]):
        recording = simulator("seizure")(seed)
        write_edf(
            folder / person / "run.edf",
            dataclasses.replace(recording, data=recording.data[: 60 * 256]),
        )
    return folder


def report(*arguments):
    return json.loads(invoke("evaluate", *arguments, "--json").stdout)


def test_a_recipe_is_split_by_person(people):
    found = report("--recipe", "seizure-paper", people)
    assert (found["split"], found["optimistic"], found["chance"]) == (
        "3-fold by person",
        False,
        0.5,
    )
    assert list(found["per_person"]) == ["a", "b", "c&d"]
    assert found["count"] == sum(map(sum, found["confusion"])) == 3 * (3 + 21 + 27)
    assert (found["positive_class"], found["events"]["detected"]) == ("seizure", 3)
    assert all(
        0 <= found[key] <= 1
        for key in ("sensitivity", "specificity", "precision", "f_score", "kappa")
    )


def test_the_table_names_every_figure(people):
    text = invoke("evaluate", "--model", "seizure", people).stdout
    for word in (
        "Balanced accuracy",
        "95 % interval",
        "Chance",
        "Kappa",
        "unknown",
        "c&d",
        "per hour",
        "delay",
    ):
        assert word in text


@pytest.mark.parametrize("split", ["shuffled", "leave-one-out"])
def test_the_papers_protocols_are_marked(people, split):
    changes = ["--set", "hop_s=2", "--set", "classifier=lda"]
    found = report("--recipe", "seizure-paper", people / "a", "--split", split, *changes)
    assert found["optimistic"]
    assert "(optimistic)" in found["split"]
    assert found["events"] is None


def test_the_page_is_self_contained_and_keeps_labels_as_text(people, tmp_path):
    changes = [
        "--set",
        "classes=none",
        "--set",
        "augment=none",
        "--relabel",
        f"background={ODD.replace('=', ' ')}",
    ]
    invoke("evaluate", "--recipe", "seizure", people, *changes, "--report", tmp_path / "r.html")
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = texts.append
    parser.feed((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert tags.count("svg") == 3
    assert not {"img", "script", "link", "src", "href"} & set(tags)
    assert {ODD.replace("=", " "), "c&d"} <= set(texts)


def test_one_class_alone_can_be_scored(people):
    found = report("--model", "seizure", people, "--relabel", "seizure=other")
    assert (found["sensitivity"], found["per_class"]["seizure"]["count"]) == (None, 0)
    assert "no example of seizure" in found["notes"][0]


def test_run_writes_alarms(people, tmp_path):
    file = people / "a" / "run.edf"
    invoke("run", "--model", "seizure", "--file", file, "--alarms", tmp_path / "alarms.csv")
    onset, end = read_csv(tmp_path / "alarms.csv")
    alarmed = [d.time for d in rtbci.load_model("seizure").decode(rtbci.read(file)) if d.alarm]
    assert (float(onset["time"]), onset["event"]) == (alarmed[0], "seizure_onset")
    assert (float(end["time"]), end["event"]) == (alarmed[-1] + 1, "seizure_end")
    assert "T7" in onset["strongest"]


def test_run_takes_a_baseline():
    arguments = ["run", "--model", "workload-baseline", "--file", SIMULATED_EDF]
    assert invoke(*arguments).stdout.count("baseline") == 27
    assert "unknown" not in invoke(*arguments, "--baseline", SIMULATED_EDF).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name one of --recipe and --model"),
        (["--model", "seizure", "--split", "trial"], "go with --recipe"),
        (["--model", "grasp"], "No window lies inside an event of left, right"),
        (["--recipe", "grasp"], "two or more classes among left, right"),
        (["--recipe", "seizure", "--test-files", "*E.edf"], "Some files must match"),
        (["--model", "seizure", "--relabel", "T1=left"], "No event is labelled T1"),
        (["--model", "seizure", "--pick", "Oz"], "Can't pick Oz"),
        (["--model", "workload", SIMULATED_EDF], "is simulated"),
    ],
)
def test_a_mistake_gives_one_message(people, arguments, message):
    assert message in refusal("evaluate", *arguments, people)
