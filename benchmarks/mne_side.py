"""A peer behind mne-lsl, for latency.py. Its callback is mne-lsl's fastest way to new samples."""

import pickle
import sys
import time
import types
from pathlib import Path

import numpy as np
from mne_lsl.lsl import StreamInfo, StreamOutlet
from mne_lsl.stream import StreamLSL
from peers import Peer
from threadpoolctl import threadpool_limits


def main(name, stored):
    threadpool_limits(1)
    case = types.SimpleNamespace(**pickle.loads(Path(stored).read_bytes()))
    recipe, peer = case.recipe, Peer(case)
    Peer(case).push(
        np.random.default_rng(0).normal(0, 20, (recipe.window_samples, len(recipe.channels)))
    )
    info = StreamInfo(
        f"{name}-probabilities", "Probabilities", len(recipe.classes), 0, "float32", name
    )

    def decode(data, stamps, _):
        taken = 0
        while taken < len(data):
            end = min(len(data), taken + peer.due - peer.count)
            if (values := peer.push(data[taken:end].astype(float))) is not None:
                outlet.push_sample(values.astype(np.float32), stamps[end - 1])
            taken = end
        return data, stamps

    stream = StreamLSL(1.0, name=name).connect(timeout=120)
    stream.add_callback(decode)
    outlet = StreamOutlet(info)  # last, since it tells that the script is ready
    time.sleep(3600)


if __name__ == "__main__":
    main(*sys.argv[1:])
