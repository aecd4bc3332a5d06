"""Carrying out a plan: a live stream as it is, and a file or the demo through a replay."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rtbci.acquisition.choice import StreamChoice
from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.read_options import ReadOptions
from rtbci.acquisition.readers import open_track
from rtbci.acquisition.replay.player import Player
from rtbci.acquisition.replay.programme import track_programme
from rtbci.acquisition.simulators import simulator
from rtbci.acquisition.track import Track
from rtbci.engine.engine import Engine
from rtbci.engine.follower import Job
from rtbci.engine.listener import Listener
from rtbci.engine.lsl_output import LslOutput
from rtbci.engine.options import DecodeOptions
from rtbci.engine.plan import Origin, Plan
from rtbci.models.catalog import load_model, pretrained_models
from rtbci.models.model import Model
from rtbci.stop import Stop

logger = logging.getLogger(__name__)

_DEMO_HOP_S = 0.5


def run_plan(
    plan: Plan,
    make_listener: Callable[[Model | None], Listener],
    stop: Stop,
    seconds: float | None = None,
) -> None:
    """Run the engine with LSL outputs and one more listener. LSL must be untouched so far."""
    is_demo = plan.origin is Origin.DEMO
    with contextlib.ExitStack() as stack:
        hints, track = plan.hints, None
        given = hints.channels, hints.unit, hints.rate
        choice = StreamChoice(plan.source, *given, profile=hints.profile, remember=True)
        if plan.origin is not Origin.STREAM:
            keep_lsl_local()
            reading = ReadOptions(hints.stream, *given, salvage=hints.salvage)
            track = (
                Track.of(simulator(plan.source)(0)) if is_demo else open_track(plan.source, reading)
            )
        model = _model(plan)
        if track is not None:
            title = "rtbci-demo" if is_demo else Path(plan.source).name
            choice = StreamChoice(
                stack.enter_context(_playing(track, title, loop=is_demo)), profile="none"
            )
        # Simulated decisions get names of their own, so that they never drive a real device.
        outputs = [LslOutput("rtbci-demo" if is_demo else "rtbci", model)] if model else []
        listeners = [*outputs, make_listener(model)]
        options = DecodeOptions(min(_DEMO_HOP_S, model.hop_s) if is_demo and model else None)
        job = Job(choice, model, listeners, options)
        Engine([job], stop=stop, nearby_markers=track is None).run(seconds)


def _model(plan: Plan) -> Model | None:
    if plan.model is None:
        return None
    is_own_demo = plan.origin is Origin.DEMO and plan.model == plan.source
    if is_own_demo and plan.model not in pretrained_models():
        from rtbci.models.training import train  # brings in scikit-learn

        logger.info("Training %s on another simulated person", plan.model)
        return train(plan.model, [simulator(plan.source)(1)])
    return load_model(plan.model)


@contextlib.contextmanager
def _playing(track: Track, name: str, *, loop: bool) -> Iterator[str]:
    """Replay on a thread, from the moment the engine subscribes. Yield the stream's uid."""
    player, stop = Player(track_programme(track, name), loop=loop), Stop()
    with ThreadPoolExecutor(1, "replay") as thread:
        playing = thread.submit(player.play, stop, float("inf"))
        try:
            yield player.uid
        finally:
            stop.request()
        playing.result()
