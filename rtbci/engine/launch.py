"""Carrying out a plan: a live stream as it is, and any other source through a sender of our own."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.acquisition.replay.player import Player
from rtbci.acquisition.replay.streams import replay_of_track
from rtbci.acquisition.simulators import simulator
from rtbci.acquisition.simulators.participant import Participant
from rtbci.core.stop import Stop
from rtbci.engine.decode_options import DecodeOptions
from rtbci.engine.engine import Engine
from rtbci.engine.listener import Listener
from rtbci.engine.outputs.lsl_output import LslOutput
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.stream_loop import Job
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers import open_track
from rtbci.formats.track import Track
from rtbci.models.catalogue import load_model, ready_models
from rtbci.models.model import Model

logger = logging.getLogger(__name__)

_DEMO_HOP_S = 0.5
_DEMO_CHANGES = dict.fromkeys(("alpha", "smr"), ("reference_s=8",))  # so that nobody waits


def run_plan(plan: Plan, listener: Listener, stop: Stop, seconds: float | None = None) -> None:
    """Run the engine with LSL outputs and one more listener. LSL must be untouched so far."""
    model = plan_model(plan)
    with opened_source(plan) as (choice, _):
        outputs = [LslOutput(plan.prefix, model)] if model else []
        job = Job(choice, model, [*outputs, listener], plan_options(plan, model))
        Engine([job], stop=stop).run(seconds)


def plan_model(plan: Plan) -> Model | None:
    if plan.model is None:
        return None
    is_own_demo = plan.origin is Origin.DEMO and plan.model == plan.source
    if is_own_demo and plan.model not in ready_models():
        from rtbci.training.train import train  # brings in scikit-learn

        logger.info("Training %s on another simulated person", plan.model)
        return train(plan.model, [simulator(plan.source)(1)])
    is_quick = plan.origin is Origin.DEMO and plan.model in _DEMO_CHANGES
    return load_model(plan.model, _DEMO_CHANGES[plan.model] if is_quick else ())


def plan_options(plan: Plan, model: Model | None) -> DecodeOptions:
    is_demo = plan.origin is Origin.DEMO
    return DecodeOptions(min(_DEMO_HOP_S, model.hop_s) if is_demo and model else None)


def stream_choice(plan: Plan) -> StreamChoice:
    hints = plan.hints
    return StreamChoice(
        plan.source, hints.channels, hints.unit, hints.rate, profile=hints.profile, remember=True
    )


def plan_track(plan: Plan) -> Track:
    if plan.origin is not Origin.FILE:
        return Track.of(simulator(plan.source)(0))
    hints = plan.hints
    given = hints.stream, hints.channels, hints.unit, hints.rate
    return open_track(plan.source, ReadOptions(*given, salvage=hints.salvage))


@contextlib.contextmanager
def opened_source(plan: Plan) -> Iterator[tuple[StreamChoice, Player | None]]:
    """Yield the stream to follow and, for a file, its player, which waits for the engine."""
    if plan.origin is Origin.STREAM:
        yield stream_choice(plan), None
        return
    keep_lsl_local()
    if plan.origin is Origin.PRACTICE:
        participant = Participant(plan.source, plan.prefix, f"{plan.prefix}-cues")
        with _in_background(participant.play):
            yield StreamChoice(participant.uid, profile="none"), None
        return
    is_file = plan.origin is Origin.FILE
    replay = replay_of_track(plan_track(plan), Path(plan.source).name if is_file else plan.prefix)
    player = Player(replay, loop=not is_file, stays=True)
    with _in_background(lambda stop: player.play(stop, math.inf)):
        yield StreamChoice(player.uid, profile="none", may_pause=True), player if is_file else None


def log_failure(work: Future[None]) -> None:
    if error := work.exception():
        logger.error("%s", error)


@contextlib.contextmanager
def _in_background(send: Callable[[Stop], None]) -> Iterator[None]:
    stop = Stop()
    with ThreadPoolExecutor(1, "sender") as thread:
        sending = thread.submit(send, stop)
        sending.add_done_callback(log_failure)
        try:
            yield
        finally:
            stop.request()
        sending.result()
