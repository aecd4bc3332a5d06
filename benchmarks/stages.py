"""Where a hop's time goes, in µs, on the signals of compute.py.

python benchmarks/stages.py DATA [RECIPE...]
"""

import argparse
import contextlib
import time
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
from cases import SETS, make_case

from rtbci.dsp.intake import Intake
from rtbci.dsp.muaps import Muaps
from rtbci.dsp.quality import QualityCheck
from rtbci.models.decoding.classification import Classification
from rtbci.models.decoding.decoder import Decoder, DecoderCore
from rtbci.models.decoding.feature_set import FeatureSet

STAGES = {
    "filters": (Intake, "push"),
    "check": (QualityCheck, "count_fit"),
    "MUAPs": (Muaps, "follow"),
    "features": (FeatureSet, "compute"),
    "classifier": (Classification, "decide"),
    "classifier and reports": (DecoderCore, "decide"),
    "all": (Decoder, "push"),
}


def timed(function, times):
    def call(*given):
        began = time.perf_counter()
        result = function(*given)
        times.append(time.perf_counter() - began)
        return result

    return call


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("recipes", nargs="*", default=list(SETS))
    options = parser.parse_args()
    for name in options.recipes:
        case, times = make_case(options.data, name), defaultdict(list)
        with contextlib.ExitStack() as stack:
            for title, (owner, method) in STAGES.items():
                wrapper = timed(getattr(owner, method), times[title])
                stack.enter_context(mock.patch.object(owner, method, wrapper))
            for _ in range(10):
                decoder = case.model.decoder(case.signal.channels, case.signal.rate)
                for chunk in np.split(case.signal.data, case.ends)[:-1]:
                    decoder.push(chunk)
        print(
            name,
            *(f"{title} {1e6 * np.median(t):.1f}" for title, t in times.items() if t),
            sep=", ",
        )


if __name__ == "__main__":
    main()
