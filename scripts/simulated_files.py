"""Rewrite the simulated recording in replay_data: python scripts/simulated_files.py"""

import dataclasses
from pathlib import Path

from rtbci.acquisition.simulators import simulator
from rtbci.formats.export import export
from rtbci.formats.track import Track

SECONDS = 55


def main():
    track = Track.of(simulator("workload")(2))
    events = [event for event in track.events if event.onset + event.duration <= SECONDS]
    track = dataclasses.replace(track, length=round(SECONDS * track.rate), events=events)
    export(track, Path(__file__).resolve().parents[1] / "replay_data" / "simulated-workload.edf")


if __name__ == "__main__":
    main()
