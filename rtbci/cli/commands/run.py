"""``rtbci run``."""

import contextlib
import itertools
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli import live_options, options
from rtbci.cli.live_options import StreamOptions, check_recording, per_stream
from rtbci.core.errors import RtbciError, listing
from rtbci.core.files import check_target
from rtbci.core.stop import Stop, stop_on_signals
from rtbci.formats.read_options import ReadOptions

if TYPE_CHECKING:
    from rtbci.cli.model_run import ModelRun

logger = logging.getLogger(__name__)

_LIVE_ONLY = (
    *("prefix", "wait", "reconnect", "profile", "no_markers", "integer_markers"),
    *("osc", "udp", "serial", "threshold", "dwell", "refractory"),
)
_FILE_ONLY = ("encoding", "salvage")


@click.command()
@click.option(
    "--model", "models", multiple=True, required=True, metavar="NAME|FILE", help="The model to run."
)
@click.option(
    "--stream",
    "streams",
    multiple=True,
    metavar="NAME",
    help="Decode this LSL stream; with --file, this one of its signals.",
)
@click.option("--file", type=options.PATH, metavar="FILE", help="Decode this recording, at once.")
@click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a recipe that runs untrained, as in channels=O1,O2. Repeatable.",
)
@per_stream("--hop", options.POSITIVE, "SECONDS", "Time between decisions.")
@per_stream("--out", options.PATH, "CSV", "Write the decisions here.")
@per_stream("--alarms", options.PATH, "CSV", "Write alarms' onsets and ends here.")
@per_stream("--units", options.PATH, "CSV", "Write the motor units here.")
@per_stream("--effort", options.PATH, "CSV", "Write the contraction level and median frequency.")
@click.option("--record", type=options.PATH, metavar="XDF", help="Record signals and decisions.")
@options.overwrite
@per_stream("--vote", options.NOT_NEGATIVE, "SECONDS", "Give the majority over this long.")
@per_stream("--min-confidence", options.SHARE, "P", "Say unknown below this probability.")
@per_stream("--pick", click.STRING, "A,B,...", "For a method without fixed channels, those to use.")
@per_stream(
    *("--baseline", options.PATH, "FILE"),
    "This person at rest, for a model with a baseline.  [default: the source's first seconds]",
)
@options.seconds
@per_stream("--prefix", click.STRING, "TEXT", "Of the output streams' names.  [default: rtbci]")
@options.integer_markers
@per_stream("--osc", click.STRING, "[HOST:]PORT", "Send commands as OSC.  [host: 127.0.0.1]")
@per_stream("--udp", click.STRING, "[HOST:]PORT", "Send commands as JSON.  [host: 127.0.0.1]")
@per_stream("--serial", click.STRING, "PORT[@BAUD]", "Send commands as lines.  [baud: 115200]")
@per_stream("--threshold", options.SHARE, "P", "A command needs this probability,")
@per_stream("--dwell", options.NOT_NEGATIVE, "SECONDS", "held for this long,")
@per_stream("--refractory", options.NOT_NEGATIVE, "SECONDS", "and this long since the last one.")
@click.option(
    "--output", multiple=True, metavar="NAME[:ADDRESS]", help="Send decisions to this plugin."
)
@live_options.following
@options.encoding
@options.salvage
def run(*, models: tuple[str, ...], streams: tuple[str, ...], **given: Any) -> None:
    """Decode live streams or a recording.

    A stream's decisions also go out over LSL, as PREFIX-probabilities and PREFIX-decisions, and
    its alarms as PREFIX-events. Ctrl-C stops cleanly.

    Repeat --stream and --model to run several, in pairs; further streams are only recorded. An
    option then holds for all of them, or as STREAM=VALUE for one.
    """
    _check_sources(models, streams, given)
    if given["record"]:
        check_recording(given["record"], overwrite=given["overwrite"])
    with stop_on_signals() as stop:
        model_runs = _model_runs(models, streams or [""], given)
        _check_targets(model_runs, models, given)
        if given["file"]:
            _run_file(model_runs[0], given, stop)
        else:
            _run_live(model_runs, streams, given, stop)
    for model_run in model_runs:
        model_run.run_summary.report()
    for model_run in model_runs:
        model_run.check_files()


def _check_sources(models: Sequence[str], streams: Sequence[str], given: Mapping[str, Any]) -> None:
    if not (streams or given["file"]):
        raise click.UsageError("Name one source: --stream NAME or --file FILE.")
    if given["file"] and max(len(streams), len(models)) > 1:
        raise click.UsageError("A file takes one --model, and at most one --stream.")
    if len(models) > max(len(streams), 1):
        raise click.UsageError("Each --model needs a --stream of its own. A name may be repeated.")
    source_of = click.get_current_context().get_parameter_source
    for name in _LIVE_ONLY if given["file"] else _FILE_ONLY:
        if source_of(name) != click.core.ParameterSource.DEFAULT:
            right, wrong = ("--stream", "--file") if given["file"] else ("--file", "a live stream")
            raise click.UsageError(
                f"--{name.replace('_', '-')} goes with {right}, not with {wrong}."
            )


def _model_runs(
    names: Sequence[str], streams: Sequence[str], given: Mapping[str, Any]
) -> "list[ModelRun]":
    from rtbci.cli.model_run import ModelRun
    from rtbci.models.catalogue import load_model, model_path

    model_runs = []
    has_recipe = any(model_path(name).suffix.lower() == ".toml" for name in names)
    for name, stream in zip(names, streams, strict=False):
        is_shared = streams[: len(names)].count(stream) > 1
        tag = "" if len(names) == 1 else stream
        if is_shared:
            tag += f"-{Path(name).stem}"
        is_changed = model_path(name).suffix.lower() == ".toml" or not has_recipe
        model = load_model(name, given["changes"] if is_changed else ())
        model_runs.append(ModelRun(model, StreamOptions(given, stream, streams), tag))
    for model_run in model_runs:
        for option, message in model_run.unused.items():
            if model_run.given.is_own(option) or not any(option in d.files for d in model_runs):
                raise RtbciError(message)
    return model_runs


def _check_targets(
    model_runs: "Sequence[ModelRun]", models: Sequence[str], given: Mapping[str, Any]
) -> None:
    sources = [given["file"], *(each.given["baseline"] for each in model_runs)]
    inputs = [*map(Path, models), *filter(None, sources)]
    targets = [(option, file.path) for each in model_runs for option, file in each.files.items()]
    if given["record"]:
        targets.append(("record", given["record"]))
    for _, path in targets:
        check_target(path, overwrite=given["overwrite"], inputs=inputs)
    for (first, path), (second, other) in itertools.combinations(targets, 2):
        if path.resolve() == other.resolve():
            raise click.UsageError(f"--{first} and --{second} need a file each.")


def _run_file(model_run: "ModelRun", given: Mapping[str, Any], stop: Stop) -> None:
    from rtbci.engine.offline import TrackCopy, decode_track
    from rtbci.engine.outputs.lsl_output import RecordedOutput
    from rtbci.formats.readers import open_track

    own, model, listeners, copy = model_run.given, model_run.model, model_run.listeners(), None
    reading = ReadOptions(
        *(own.stream or None, own.labels("channels") or None, own["unit"], own["rate"]),
        *(given["encoding"], given["salvage"]),
    )
    track = open_track(given["file"], reading)
    if given["record"]:
        copy = TrackCopy(track, given["record"], overwrite=given["overwrite"])
        listeners.append(RecordedOutput(model_run.prefix, model, copy.recorder))
    listeners += model_run.plugins(given["output"], is_live=False)
    decisions = decode_track(track, model, listeners, model_run.options(), given["seconds"], copy)
    with contextlib.closing(decisions):
        for _ in decisions:
            if stop.requested:
                break


def _run_live(
    model_runs: "Sequence[ModelRun]", streams: Sequence[str], given: Mapping[str, Any], stop: Stop
) -> None:
    from rtbci.acquisition.recorder import Recorder
    from rtbci.engine.engine import Engine
    from rtbci.engine.outputs.lsl_output import LslOutput, RecordedOutput, class_codes
    from rtbci.engine.stream_loop import Job

    recorder, with_codes, jobs = Recorder(), given["integer_markers"], []
    for each in model_runs:
        listeners = [
            LslOutput(each.prefix, each.model, with_codes=with_codes),
            *each.drivers(),
            *each.plugins(given["output"], is_live=True),
            *each.listeners(),
        ]
        if given["record"]:
            listeners.append(RecordedOutput(each.prefix, each.model, recorder))
        if with_codes:
            codes = listing(f"{code} = {label}" for label, code in class_codes(each.model).items())
            logger.info("The codes on %s-codes: %s.", each.prefix, codes)
        jobs.append(Job(each.given.choice(), each.model, listeners, each.options()))
    further = streams[len(model_runs) :]
    has_flashes = any(each.model.has_flashes for each in model_runs)
    wants_markers = bool(given["record"]) or (has_flashes and not further)
    if further and not (given["record"] or has_flashes):
        logger.warning("%s: no --model decodes it, and no --record keeps it.", listing(further))
    jobs += [Job(StreamOptions(given, name, streams).choice()) for name in further]
    Engine(
        jobs,
        stop=stop,
        recorder=recorder,
        record_to=given["record"],
        overwrite=given["overwrite"],
        nearby_markers=wants_markers and not given["no_markers"],
        owns_process=True,
    ).run(given["seconds"])
