import numpy as np

from rtbci import Recording
from rtbci.formats.track import Track
from rtbci.models.artefacts import with_artefacts
from tests.helpers import noise


def altered(data, seed=(0, 0)):
    return with_artefacts(Track.of(Recording(data, list("abcdef"), 128)), seed)


def test_bursts_leave_most_of_the_signal_alone_and_scale_with_it():
    data = noise(128 * 720, 6)
    copy = altered(data).load().data
    assert 0.25 < np.mean((copy != data).any(axis=1)) < 0.55
    assert copy.std() > 2 * data.std()
    np.testing.assert_allclose(altered(3 * data).load().data, 3 * copy, atol=1e-6)
    assert not np.array_equal(altered(data, (0, 1)).load().data, copy)


def test_any_pieces_give_the_same_copy_and_a_dead_channel_stays_dead():
    data = noise(128 * 100 + 7, 6)
    data[:, 0], data[5000, 1] = 0, np.nan
    copy = altered(data).load().data
    pieces = [piece for _, piece in altered(data).pieces(most=999)]
    np.testing.assert_array_equal(np.vstack(pieces), copy)
    assert (np.isnan(copy).sum(), copy[:, 0].any()) == (1, False)
