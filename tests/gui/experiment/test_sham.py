"""Under sham, every way out is listened to over real sockets."""

import contextlib
import socket

import rtbci
from rtbci.engine.plan import Origin, Plan
from tests.gui.experiment.visits import Listening
from tests.helpers import ROOT, inlet, read_csv
from tests.live import load_xdf

SHORT = ROOT / "tests" / "samples" / "format-1" / "protocol.toml"


def received(receiver):
    found = []
    with contextlib.suppress(BlockingIOError):
        while True:
            found.append(receiver.recv(4096))
    return found


def test_true_decisions_are_only_recorded_and_scored(
    window, name, background, tmp_path, until, click, start_run, end_of_run, qtbot, request
):
    background(Listening("grasp", name, "rtbci-cues").play)
    window.start(Plan(Origin.STREAM, name, "grasp"))
    panel, outputs, shown = window.monitor.experiment, window.monitor.outputs, []
    window.link.decided.connect(lambda update: shown.append(update.decision.label))
    until(outputs.switch.isEnabled)
    streams = {each: inlet(f"rtbci-{each}") for each in ("decisions", "probabilities", "cues")}
    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    request.addfinalizer(receiver.close)
    receiver.bind(("127.0.0.1", 0))
    receiver.setblocking(False)
    for way in ("osc", "udp"):
        outputs.addresses[way].setText(f"127.0.0.1:{receiver.getsockname()[1]}")
    for box in outputs.rules.values():
        box.setValue(0)
    outputs.switch.click()
    until(lambda: received(receiver))

    (tmp_path / "short.toml").write_text(SHORT.read_text().replace("trials = 12", "trials = 4"))
    panel.setup.choose(tmp_path / "short.toml")
    window.monitor.bring_up("Experiment")
    panel.sham.setChecked(True)
    labels = []
    until(lambda: labels.extend(streams["decisions"].pull_chunk()[0]) or ["unknown"] in labels[-1:])
    qtbot.wait(300)
    for each in streams.values():
        each.pull_chunk()
    received(receiver), shown.clear()
    start_run(panel, panel.feedback)
    end_of_run(panel)
    assert (received(receiver), set(shown), outputs.switch.isEnabled()) == ([], {"unknown"}, False)
    assert [streams[each].pull_chunk()[0] for each in ("decisions", "probabilities")] == [[], []]
    cues = [text for (text,) in streams["cues"].pull_chunk()[0]]
    assert set(cues) == {"sham", "left", "right", "blank", "run_end"}
    assert "hit" not in panel.steps.last.note.text()

    click(panel.finish)
    until(lambda: streams["decisions"].pull_chunk()[0] and window.link.recording is None)
    assert not outputs.switch.isChecked()
    folder = panel.controller.visit.folder
    labels = [event.label for event in rtbci.read(folder / "recording.xdf").events]
    decided = [f"decided: {row['decided']}" for row in read_csv(folder / "trials.csv")]
    assert ([each for each in labels if "decided" in each], len(decided)) == (decided, 4)
    recorded = load_xdf(folder / "recording.xdf")["rtbci-decisions"]["time_series"]
    assert {"left", "right"} & {label for (label,) in recorded}
