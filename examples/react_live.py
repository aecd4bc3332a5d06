"""Act whenever the decision changes: python react_live.py [STREAM]

Without a stream's name, it replays a simulated person, and nothing leaves this computer.
"""

import os
import subprocess
import sys
from pathlib import Path

import rtbci

SAMPLE = Path(__file__).parents[1] / "replay_data" / "simulated-workload.edf"


def react(stream):
    state = None
    for decision in rtbci.stream(stream, "workload", wait_s=60):
        if decision.label != state:
            state = decision.label
            print("now", state, decision.reason, flush=True)  # and "unknown" should mean: let go


if __name__ == "__main__":
    if sys.argv[1:]:
        react(sys.argv[1])
    else:
        rtbci.keep_lsl_local()
        name = f"example-{os.getpid()}"
        replay = ["replay", SAMPLE, "--name", name, "--speed", "20", "--wait", "60"]
        with subprocess.Popen([sys.executable, "-m", "rtbci", *replay]) as sender:
            try:
                react(name)
            finally:
                sender.terminate()
