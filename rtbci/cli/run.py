"""``rtbci run``."""

import itertools
import logging
import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rtbci.cli import options
from rtbci.errors import RtbciError, listing
from rtbci.files import check_target
from rtbci.stop import Stop, stop_on_signals

if TYPE_CHECKING:
    from rtbci.decision import Decision
    from rtbci.engine.listener import Listener
    from rtbci.engine.tables import Table
    from rtbci.models.model import Model

logger = logging.getLogger(__name__)

_STREAM_OPTIONS = ("prefix", "wait", "reconnect", "channels", "unit", "rate")


@click.command()
@click.option("--model", "model_name", required=True, metavar="NAME|FILE", help="The model to run.")
@click.option("--stream", metavar="NAME", help="Decode this LSL stream.")
@click.option("--file", type=options.PATH, metavar="FILE", help="Decode this recording, at once.")
@click.option("--hop", type=options.POSITIVE, metavar="SECONDS", help="Time between decisions.")
@click.option("--out", type=options.PATH, metavar="CSV", help="Write the decisions here.")
@click.option(
    "--alarms", type=options.PATH, metavar="CSV", help="Write alarms' onsets and ends here."
)
@click.option("--units", type=options.PATH, metavar="CSV", help="Write the motor units here.")
@click.option(
    "--effort",
    type=options.PATH,
    metavar="CSV",
    help="Write the contraction level and median frequency here.",
)
@options.overwrite
@click.option(
    "--vote", type=options.NOT_NEGATIVE, metavar="SECONDS", help="Give the majority over this long."
)
@click.option(
    "--min-confidence", type=options.SHARE, metavar="P", help="Say unknown below this probability."
)
@options.pick
@click.option(
    "--baseline",
    type=options.PATH,
    metavar="FILE",
    help="This person at rest, for a model with a baseline.  [default: the source's first seconds]",
)
@click.option("--seconds", type=options.POSITIVE, metavar="N", help="Stop after N seconds.")
@click.option("--prefix", default="rtbci", show_default=True, help="Of the output streams' names.")
@click.option(
    "--wait",
    type=options.NOT_NEGATIVE,
    default=10,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for the stream to appear.",
)
@click.option(
    "--reconnect",
    type=options.NOT_NEGATIVE,
    default=math.inf,
    metavar="SECONDS",
    help="How long to wait for a silent sender.  [default: until stopped]",
)
@click.option("--channels", metavar="A,B,...", help="The stream's true labels, in its order.")
@click.option("--unit", metavar="UNIT", help="The stream's true unit: V, mV, uV or nV.")
@click.option("--rate", type=options.POSITIVE, metavar="HZ", help="The stream's true rate.")
def run(
    *,
    model_name: str,
    stream: str | None,
    file: Path | None,
    hop: float | None,
    out: Path | None,
    alarms: Path | None,
    units: Path | None,
    effort: Path | None,
    overwrite: bool,
    vote: float | None,
    min_confidence: float | None,
    pick: list[str],
    baseline: Path | None,
    seconds: float | None,
    prefix: str,
    wait: float,
    reconnect: float,
    channels: str | None,
    unit: str | None,
    rate: float | None,
) -> None:
    """Decode a live stream or a recording.

    A stream's decisions also go out over LSL, as PREFIX-probabilities and PREFIX-decisions, and
    its alarms as PREFIX-events. Ctrl-C stops cleanly.
    """
    _check_source(stream, file)
    inputs = [Path(model_name), *filter(None, [file, baseline])]
    targets = {"out": out, "alarms": alarms, "units": units, "effort": effort}
    paths = {option: path for option, path in targets.items() if path}
    for path in paths.values():
        check_target(path, overwrite=overwrite, inputs=inputs)
    for first, second in itertools.combinations(paths, 2):
        if paths[first].resolve() == paths[second].resolve():
            raise click.UsageError(f"--{first} and --{second} need a file each.")
    with stop_on_signals() as stop:
        from rtbci.acquisition.readers import read
        from rtbci.acquisition.source import StreamChoice
        from rtbci.engine.csv_output import CsvFile
        from rtbci.engine.engine import Engine
        from rtbci.engine.lsl_output import LslOutput
        from rtbci.engine.offline import decode_file
        from rtbci.engine.options import DecodeOptions
        from rtbci.models.catalog import load_model

        model = load_model(model_name)
        tables = [CsvFile(path, _table(option, model)) for option, path in paths.items()]
        listeners = [*tables, *_printers(model.classes, has_file=bool(out))]
        rest = read(baseline) if baseline else None
        decoding = DecodeOptions(hop, pick, rest, vote, min_confidence)
        if file:
            _count(decode_file(file, model, listeners, decoding, seconds), stop)
        else:
            labels = options.split_labels(channels) or None
            choice = StreamChoice(str(stream), labels, unit, rate, wait, reconnect)
            listeners.insert(0, LslOutput(prefix, model))
            engine = Engine(choice, model, listeners, options=decoding, stop=stop)
            _count(engine.decisions(seconds))
            if (latency_s := engine.status.latency_median_s) is not None:
                logger.info("Median latency, from arrival to output: %.2f ms.", 1e3 * latency_s)
    if failed := [table.path for table in tables if table.failed]:
        raise RtbciError(
            f"{failed[0]} is incomplete, because a write failed. Check the disk's space."
        )


def _check_source(stream: str | None, file: Path | None) -> None:
    if (stream is None) == (file is None):
        raise click.UsageError("Name one source: --stream NAME or --file FILE.")
    source_of = click.get_current_context().get_parameter_source
    given = [
        name for name in _STREAM_OPTIONS if source_of(name) != click.core.ParameterSource.DEFAULT
    ]
    if file and given:
        raise click.UsageError(f"--{given[0]} goes with --stream, not with --file.")


def _table(option: str, model: "Model") -> "Table":
    from rtbci.engine import tables

    if option == "out":
        return tables.decision_table(model.classes)
    if option == "alarms" and model.alarm:
        return tables.alarm_table(model.alarm)
    if option == "units" and model.has_motor_units:
        return tables.motor_unit_table()
    if option == "effort" and model.has_effort:
        return tables.effort_table()
    lack = {"alarms": "raises no alarms", "units": "finds no motor units"}
    raise RtbciError(f"{model.name} {lack.get(option, 'has no level')}, so leave out --{option}.")


def _printers(classes: Sequence[str], *, has_file: bool) -> "list[Listener]":
    """A terminal gets lines to read; a pipe gets the CSV, unless that goes to a file."""
    from rtbci.cli.decision_lines import DecisionLines
    from rtbci.engine.csv_output import CsvRows
    from rtbci.engine.tables import decision_table

    if sys.stdout.isatty():
        return [DecisionLines()]
    return [] if has_file else [CsvRows(sys.stdout, decision_table(classes))]


def _count(decisions: "Iterator[Decision]", stop: Stop | None = None) -> None:
    labels: Counter[str] = Counter()
    reasons: Counter[str] = Counter()
    for decision in decisions:
        labels[decision.label] += 1
        reasons[decision.reason] += 1
        if stop and stop.requested:
            break
    if not labels:
        logger.warning("There was no decision, because no whole window of samples came.")
        return
    logger.info("%d decisions: %s.", labels.total(), listing(f"{n} {k}" for k, n in labels.items()))
    del reasons[""]
    if reasons:
        logger.warning("The commonest reason for unknown was %s.", reasons.most_common(1)[0][0])
