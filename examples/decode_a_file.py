"""Print a pretrained model's decisions: python decode_a_file.py [FILE [MODEL]]"""

import sys
from pathlib import Path

import rtbci

SAMPLE = Path(__file__).parents[1] / "replay_data" / "simulated-workload.edf"


def main(file=SAMPLE, model="workload"):
    for decision in rtbci.load_model(model).decode(rtbci.read(file)):
        confidence = decision.probabilities.get(decision.label, 0)
        print(f"{decision.time:7.2f} s  {decision.label}  {confidence:.2f}  {decision.reason}")


if __name__ == "__main__":
    main(*sys.argv[1:])
