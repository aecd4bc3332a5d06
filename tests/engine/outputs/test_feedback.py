import json
import socket

import numpy as np
from pythonosc.osc_message import OscMessage

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.engine.outputs.tables import FEEDBACK, feedback_values
from tests.helpers import finish, inlet, invoke, outlet, pull, read_csv, write_edf
from tests.live import load_xdf, send


def test_a_headless_run_sends_the_same_values_every_way(commands, name, tmp_path):
    person, changes = simulator("smr")(0), ["reference_s=1", "channels=C3,C4"]
    data = person.data[: 3 * 256]
    decisions = rtbci.load_model("smr", changes).decoder(person.channels, 256).push(data)
    expected = np.array([feedback_values(each) for each in decisions])
    assert {each.label for each in decisions} == {"unknown", "idle", "reward"}
    sender = outlet(name, person.channels, 256)
    with socket.socket(type=socket.SOCK_DGRAM) as osc, socket.socket(type=socket.SOCK_DGRAM) as udp:
        for each in (osc, udp):
            each.bind(("127.0.0.1", 0))
            each.settimeout(60)
        process = commands.start(
            *("run", "--model", "smr", "--stream", name, "--prefix", f"{name}-out"),
            *("--set", changes[0], "--set", changes[1], "--out", "a.csv"),
            *("--osc", osc.getsockname()[1], "--udp", udp.getsockname()[1], "--seconds", 3),
        )
        stream = inlet(f"{name}-out-feedback")
        send(sender, data, rate=256)
        over_lsl = pull(stream, len(expected))[0]
        over_osc, over_udp = [], []
        while len(over_osc) <= len(expected):
            if (message := OscMessage(osc.recv(999))).address == f"/{name}-out/feedback":
                over_osc.append(message.params)
            if values := json.loads(udp.recv(999)).get("feedback"):
                over_udp.append([values[key] for key in FEEDBACK])
    finish(process)
    written = [[row[key] for key in FEEDBACK] for row in read_csv(tmp_path / "a.csv")]
    write_edf(file := tmp_path / "a.edf", person)
    given = "--file", file, "--seconds", 3, "--record", tmp_path / "a.xdf"
    invoke("run", "--model", "smr", "--set", changes[0], "--set", changes[1], *given)
    recorded = load_xdf(tmp_path / "a.xdf")["rtbci-feedback"]["time_series"]
    np.testing.assert_allclose(recorded, expected, rtol=0.01, atol=0.01)  # EDF has 16 bits
    for found in (over_lsl, over_osc[:-1], over_udp[:-1], written):
        np.testing.assert_allclose(np.array(found, float), expected, rtol=1e-6)
    assert over_udp[-1][:4] == [None, None, 0, 0]  # the run's end takes any reward away
