"""Rewrite the simulated recording in replay_data: python scripts/simulated_files.py"""

from pathlib import Path

import edfio

from rtbci.acquisition.readers.edf import SIMULATOR
from rtbci.acquisition.simulators import simulator

SECONDS = 55


def main():
    recording = simulator("workload")(2)
    columns = recording.data[: round(SECONDS * recording.rate)].T
    edfio.Edf(
        [
            edfio.EdfSignal(column, recording.rate, label=label, physical_dimension="uV")
            for label, column in zip(recording.channels, columns, strict=True)
        ],
        recording=edfio.Recording(equipment_code=SIMULATOR),
        annotations=[
            edfio.EdfAnnotation(event.onset, event.duration, event.label)
            for event in recording.events
            if event.onset + event.duration <= SECONDS
        ],
    ).write(Path(__file__).resolve().parents[1] / "replay_data" / "simulated-workload.edf")


if __name__ == "__main__":
    main()
