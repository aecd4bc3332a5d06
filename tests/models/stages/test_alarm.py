import math

from rtbci.models.stages.alarm import Alarm, AlarmRule

RULE = AlarmRule(label="x", on=0.7, onset_s=3, off=0.4, end_s=2, refractory_s=6)
LEVELS = {"H": 0.9, "m": 0.5, ".": 0.1, "?": math.nan}


def alarms(levels, hop_s=1.0):
    alarm = Alarm(RULE, hop_s)
    return "".join("A" if alarm.update(LEVELS[level]) else "." for level in levels)


def test_starts_only_after_a_sustained_rise():
    assert alarms("HH.HHmHHH") == "........A"


def test_holds_between_the_thresholds_and_through_a_brief_dip():
    assert alarms("HHHmmm.m..") == "..AAAAAAA."


def test_rests_after_an_alarm():
    assert alarms("HHH..HHHHHHH") == "..AA......AA"


def test_unknown_windows_neither_start_nor_end_one():
    assert alarms("HH?HHH????.?..") == ".....AAAAAAAA."


def test_counts_seconds_not_windows():
    assert alarms("HHHHHH....", hop_s=0.5) == ".....AAAA."


def test_none_starts_while_smoothing_settles_after_the_start_or_an_unknown_window():
    def found(levels):
        alarm = Alarm(AlarmRule(label="x", onset_s=1, end_s=1, refractory_s=0, settle_s=3), 1.0)
        return "".join("A" if alarm.update(LEVELS[level]) else "." for level in levels)

    assert found("HHHH") == "..AA"
    assert found("...?HHH?.") == "......AA."
