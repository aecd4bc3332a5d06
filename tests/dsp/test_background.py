import numpy as np
import pytest

from rtbci.dsp.background import Background, BackgroundRule

CHANNELS = list("abcdefgh")


def changes(values, hop_s=1.0, fit=None, **settings):
    """Run windows × channels of one value each."""
    background = Background(BackgroundRule(**settings), CHANNELS, 1, hop_s)
    found, table = np.array(values, float), np.arange(len(CHANNELS))[:, np.newaxis]
    fit = np.ones(found.shape, bool) if fit is None else fit
    for row, flags in zip(found, fit, strict=True):
        background.subtract(row, table, flags)
    return found


def wobble(n):
    return np.random.default_rng(0).normal(5, 0.2, (n, len(CHANNELS)))


def test_is_the_median_of_the_last_minute_once_20_s_are_known():
    values = wobble(200).round(1)  # with ties
    expected = [
        values[t] - np.quantile(values[max(0, t - 60) : t], 0.5, axis=0, method="higher")
        for t in range(20, 200)
    ]
    found = changes(values, max_fall=9)
    assert not found[:20].any()
    np.testing.assert_allclose(found[20:], expected)


@pytest.mark.parametrize("hop_s", [0.1, 1.0, 4.0])
def test_follows_a_drift_and_not_a_long_rise_at_any_hop(hop_s):
    times = np.arange(0, 2400, hop_s)[:, np.newaxis]
    found = changes(wobble(len(times)) + np.minimum(times, 600) / 300 + 2 * (times > 700), hop_s)
    assert found[round(550 / hop_s) : round(600 / hop_s)].mean() == pytest.approx(0.1, abs=0.05)
    assert found[-50:].mean() == pytest.approx(2, abs=0.1)


def test_a_rise_on_one_channel_is_not_learnt_and_holds_no_other_back():
    values = wobble(400)
    values[60:] += [3, 0.3, 0, 0, 0, 0, 0, 0]
    np.testing.assert_allclose(changes(values)[-50:, :2].mean(axis=0), [3, 0], atol=0.15)


def test_a_widespread_rise_holds_all_channels_back():
    values = wobble(400)
    values[60:] += [3, 3, 3, 0.4, 0, 0, 0, 0]
    assert changes(values)[-50:, 3].mean() == pytest.approx(0.4, abs=0.15)


def test_a_fall_is_learnt_and_so_in_the_end_is_a_rise():
    values = wobble(400)
    values[60:] += [-4, 4, 0, 0, 0, 0, 0, 0]
    found = changes(values, hold_s=200)
    np.testing.assert_allclose(found[70, :2], [-1, 4], atol=0.6)
    np.testing.assert_allclose(found[200:250, :2].mean(axis=0), [0, 4], atol=0.15)
    assert found[-50:, 1].mean() == pytest.approx(0, abs=0.15)


def test_learns_nothing_from_an_unfit_or_undefined_channel():
    values, fit = wobble(200), np.ones((200, len(CHANNELS)), bool)
    values[30:150, :2], fit[30:150, 0] = [-20, np.nan], False
    np.testing.assert_allclose(changes(values, fit=fit)[150:160, :2].mean(axis=0), 0, atol=0.2)
