import numpy as np
from hypothesis import given

from rtbci.engine.rings import Ring, SharedBlock
from rtbci.gui.trace_buffer import TraceBuffer, quantiles
from tests.helpers import chunkings, chunks


@given(chunkings)
def test_thinning_hides_no_spike(sizes):
    ring = Ring(SharedBlock(2**16), 1, np.float32)
    buffer = TraceBuffer(ring, np.array([1e3]), 2000, 5)
    samples = np.zeros((12_000, 1))
    samples[7003], samples[7004] = 5, -3
    for chunk in chunks(samples, sizes):
        ring.write(chunk)
        buffer.update()
    assert len(buffer.points) == 2000
    assert np.flatnonzero(buffer.points).tolist() == [1000, 1001]
    assert buffer.points[1000:1002, 0].tolist() == [-3000, 5000]


def test_quantiles_pass_over_nan():
    points = np.column_stack([np.arange(100.0), np.full(100, np.nan)])
    points[:50, 0] = np.nan
    np.testing.assert_array_equal(quantiles(points, 0, 0.5, 1).T, [[51, 75, 99], [np.nan] * 3])
