"""One model of ``rtbci run``, with its options and outputs."""

import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from rtbci.cli.decision_lines import DecisionLines
from rtbci.cli.live_options import StreamOptions
from rtbci.cli.run_summary import RunSummary
from rtbci.core.errors import RtbciError
from rtbci.engine.decode_options import DecodeOptions
from rtbci.engine.listener import Listener
from rtbci.engine.outputs import tables
from rtbci.engine.outputs.csv_output import CsvFile, CsvRows
from rtbci.engine.outputs.devices.driver import driver_for
from rtbci.engine.outputs.devices.settings import DeviceSettings
from rtbci.engine.outputs.plugin_output import PluginOutput
from rtbci.models.model import Model

_LACKS = {"alarms": "raises no alarms", "units": "finds no motor units", "effort": "has no level"}


class ModelRun:
    """``tag`` tells it from the other models of the run, and is empty when there are none.

    Attributes:
        files: The tables to write, by their options' names.
        unused: The options for tables that this model doesn't have.
    """

    def __init__(self, model: Model, given: StreamOptions, tag: str) -> None:
        self.model, self.given = model, given
        tag = re.sub(r"[^\w.-]+", "-", tag)

        def tagged(option: str, text: str) -> str:
            return f"{text}-{tag}" if tag and not given.is_own(option) else text

        self.prefix = tagged("prefix", given["prefix"] or "rtbci")
        self.files: dict[str, CsvFile] = {}
        self.unused: dict[str, str] = {}
        for option, table in _tables(model).items():
            path: Path | None = given[option]
            if path and table:
                path = path.parent / (tagged(option, path.stem) + path.suffix)
                self.files[option] = CsvFile(path, table)
            elif path:
                self.unused[option] = f"{model.name} {_LACKS[option]}, so leave out --{option}."
        self._heading = f"{tag}: " if tag else ""
        self.run_summary = RunSummary(self._heading, has_flashes=model.has_flashes)

    def options(self) -> DecodeOptions:
        given, rest = self.given, None
        if given["baseline"]:
            from rtbci.formats.readers import read

            rest = read(given["baseline"])
        return DecodeOptions(
            given["hop"], given.labels("pick"), rest, given["vote"], given["min_confidence"]
        )

    def drivers(self) -> list[Listener]:
        """With any option for commands, they go out over LSL too."""
        names = {"osc": "osc", "udp": "udp", "serial": "serial", "threshold": "threshold"}
        names |= {"dwell_s": "dwell", "refractory_s": "refractory"}
        given = {key: x for key, option in names.items() if (x := self.given[option]) is not None}
        if not given:
            return []
        return [driver_for(self.model, DeviceSettings(lsl=True, **given), self.prefix)]

    def plugins(self, wanted: Sequence[str], *, is_live: bool) -> list[Listener]:
        return [PluginOutput(each, self.model.classes, is_live=is_live) for each in wanted]

    def listeners(self) -> list[Listener]:
        """A terminal gets lines to read; a pipe gets the CSV, unless that goes to a file."""
        printers: list[Listener] = []
        if sys.stdout.isatty() or (self._heading and "out" not in self.files):
            printers = [DecisionLines(heading=self._heading)]
        elif "out" not in self.files:
            if isinstance(sys.stdout, io.TextIOWrapper):
                # On Windows, a pipe would get the local code page.
                sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
            printers = [CsvRows(sys.stdout, tables.full_table(self.model))]
        return [*self.files.values(), *printers, self.run_summary]

    def check_files(self) -> None:
        if failed := [file.path for file in self.files.values() if file.failed]:
            raise RtbciError(
                f"{failed[0]} is incomplete, because a write failed. Check the disk's space."
            )


def _tables(model: Model) -> dict[str, tables.OutputTable | None]:
    return {
        "out": tables.full_table(model),
        "alarms": tables.alarm_table(model.alarm) if model.alarm else None,
        "units": tables.motor_unit_table() if model.has_motor_units else None,
        "effort": tables.effort_table() if model.has_effort else None,
    }
