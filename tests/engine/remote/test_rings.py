import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtbci.engine.remote.messages import MarkerUpdate, UpdateRing
from rtbci.engine.remote.rings import Ring, SharedBlock
from tests.helpers import chunkings, chunks


@given(chunkings, st.integers(1, 9))
def test_a_reader_gets_the_newest_rows_in_order(sizes, read_every):
    block = SharedBlock(8 * 2 * 100 + 8)
    writer, reader = Ring(block, 2, np.int64), Ring(block, 2, np.int64)
    rows, position = np.arange(2000).reshape(-1, 2), 0
    for number, chunk in enumerate(chunks(rows, sizes)):
        writer.write(chunk)
        if number % read_every == 0:
            found, end = reader.read(position)
            np.testing.assert_array_equal(found, rows[max(position, end - 100) : writer.count])
            position = end


def test_rows_that_are_being_overwritten_are_withheld():
    block = SharedBlock(8 * 10)
    ring = Ring(block, 1, np.int64)
    ring.write(np.arange(10).reshape(-1, 1))
    block.counts[0] += 3  # the writer has begun on three more
    assert ring.read(0)[0].ravel().tolist() == [3, 4, 5, 6, 7, 8, 9]


def test_updates_of_any_size_wrap_around_and_a_lapped_reader_skips_ahead():
    block = SharedBlock(3000)
    writer, reader = UpdateRing(block), UpdateRing(block)
    for size in range(0, 300, 7):
        updates = [MarkerUpdate("🧠" * size, 0), MarkerUpdate("x" * size, 1)]
        for update in updates:
            writer.send(update)
        assert reader.receive() == updates
    for _ in range(100):
        writer.send(MarkerUpdate("too late", 0))
    assert reader.receive() == []
    writer.send(update)
    assert reader.receive() == [update]
