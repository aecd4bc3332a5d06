from rtbci.gui.widgets.frame_pace import FAST_MS, SLOW_MS, FramePace


def test_frames_come_faster_only_while_a_live_window_has_time_to_spare():
    pace, worked_s, found = FramePace(), 0.0, []
    for second, share in enumerate([0, 0.5, 0.2, 0.5, 0.8, 0.5, 0.1]):
        worked_s += share
        pace.note(second, worked_s, is_live=True)
        found.append(pace.interval_ms)
    assert found == [SLOW_MS, SLOW_MS, FAST_MS, FAST_MS, SLOW_MS, SLOW_MS, FAST_MS]
    assert pace.note(7, worked_s, is_live=False)
    assert pace.interval_ms == SLOW_MS
