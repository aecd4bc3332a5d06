"""Which of BrainFlow's rows go into which stream, and under what labels."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rtbci.acquisition.boards.catalogue import Board, descriptions
from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.core.errors import RtbciError, counted
from rtbci.dsp.units import microvolts_per

# Where a board lists a row under several kinds, it can measure any, and the first is taken.
_ELECTRODES = ("eeg", "emg", "ecg", "eog", "exg")
_AXES = ("accel", "gyro", "magnetometer", "rotation")
_SENSORS = (*_AXES, "ppg", "optical", "eda", "temperature", "resistance", "analog", "other")
_CAPITALS = ("ppg", "eda")
# BrainFlow gives µV where it can. These it passes on as their makers' libraries give them.
_UNITS = {"ant_neuro": "volts", "gforce": "counts"}


class Channel(NamedTuple):
    row: int
    label: str
    kind: str
    unit: str = ""


class StreamLayout(NamedTuple):
    """``marker_rows`` hold a code at its sample alone, and ``trigger_rows`` while it lasts."""

    name: str
    kind: str
    preset: int
    rate: float
    channels: list[Channel]
    stamp_row: int
    marker_rows: tuple[int, ...] = ()
    trigger_rows: tuple[int, ...] = ()


def electrodes(board: Board) -> list[Channel]:
    described = descriptions(board)[0]
    unit = next((unit for start, unit in _UNITS.items() if board.name.startswith(start)), "µV")
    found: dict[int, Channel] = {}
    for kind in _ELECTRODES:
        names = iter(filter(None, described.get(f"{kind}_names", "").split(",")))
        rows = [row for row in described.get(f"{kind}_channels", ()) if row not in found]
        for number, row in enumerate(rows, 1):
            found[row] = Channel(row, next(names, f"{kind.upper()}{number}"), kind.upper(), unit)
    return [found[row] for row in sorted(found)]


def stream_layouts(choice: BoardChoice) -> list[StreamLayout]:
    """The first has the electrodes, or for a board without any its first group of sensors."""
    board, name = choice.source_board(), choice.stream_name
    presets, leads = descriptions(board), _corrected(electrodes(board), choice, board)

    def layout(title: str, kind: str, preset: int, channels: list[Channel]) -> StreamLayout:
        described = presets[preset]
        rate = float((not preset and choice.rate) or described["sampling_rate"])
        counter = Channel(described["package_num_channel"], "Counter", "Misc")
        channels = [*channels, counter]
        return StreamLayout(title, kind, preset, rate, channels, described["timestamp_channel"])

    layouts = [layout(name, leads[0].kind, 0, leads)] if leads else []
    for preset, described in presets.items():
        sensors = list(_sensors(described, {each.row for each in leads if not preset}))
        is_held = not (preset and choice.file)  # a file has one preset
        if sensors and is_held and (choice.sensors or not layouts):
            title = f"{name}-sensors" + (f"-{preset + 1}" if preset else "")
            layouts.append(layout(title if layouts else name, "Sensors", preset, sensors))
    has_trigger = board.name.startswith("ant_neuro")
    layouts[0] = layouts[0]._replace(
        marker_rows=(presets[0]["marker_channel"],),
        trigger_rows=tuple(presets[0]["other_channels"]) if has_trigger else (),
    )
    return layouts


def _corrected(leads: list[Channel], choice: BoardChoice, board: Board) -> list[Channel]:
    if choice.unit and microvolts_per(choice.unit) is None:
        raise RtbciError(f"The unit {choice.unit!r} is none of V, mV, uV and nV.")
    labels = choice.channels or [each.label for each in leads]
    if len(labels) != len(leads) or len(set(filter(None, labels))) != len(labels):
        raise RtbciError(
            f"The {board.name} has {counted(len(leads), 'electrode')}, so give as many different "
            "labels with --channels."
        )
    return [
        each._replace(label=label, unit=choice.unit or each.unit)
        for each, label in zip(leads, labels, strict=True)
    ]


def _sensors(described: dict[str, Any], taken: set[int]) -> Iterator[Channel]:
    """Their units differ from board to board, and BrainFlow doesn't tell them."""
    for kind in _SENSORS:
        title = kind.upper() if kind in _CAPITALS else kind.title()
        rows = [row for row in described.get(f"{kind}_channels", ()) if row not in taken]
        taken.update(rows)
        for k, row in enumerate(rows):
            ending = "XYZ"[k] if kind in _AXES and len(rows) == 3 else str(k + 1)
            yield Channel(row, f"{title} {ending}" if len(rows) > 1 else title, title)
    if "battery_channel" in described:
        yield Channel(described["battery_channel"], "Battery", "Misc")
