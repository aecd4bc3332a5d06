"""Live decisions for Python programs."""

import os
from collections.abc import Generator, Sequence

from rtbci.acquisition.lsl.stream_choice import StreamChoice
from rtbci.core.decision import Decision
from rtbci.core.recording import Recording
from rtbci.engine.decode_options import DecodeOptions
from rtbci.engine.engine import Engine
from rtbci.engine.stream_loop import Job
from rtbci.models.catalogue import load_model
from rtbci.models.model import Model


def stream(
    name: str,
    model: Model | str | os.PathLike[str],
    *,
    seconds: float | None = None,
    hop_s: float | None = None,
    wait_s: float = 10.0,
    reconnect_s: float = 10.0,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    rate: float | None = None,
    profile: str | None = None,
    pick: Sequence[str] = (),
    baseline: Recording | None = None,
    vote_s: float | None = None,
    min_confidence: float | None = None,
) -> Generator[Decision, None, None]:
    """Decode an LSL stream, blocking until each decision. Times are on this computer's LSL clock.

    The loop ends when a replay finishes, when the sender stays silent for ``reconnect_s``, or after
    ``seconds``. Leaving it early closes the connection.

    Args:
        name: The stream's name in any letter case, ``name@host``, or its source id or uid.
        model: A model, a pretrained model's name, or a path.
        seconds: How long to run, from connecting.
        hop_s: Seconds between decisions, in place of the recipe's.
        wait_s: How long to wait for the stream to appear.
        reconnect_s: How long to wait for a silent or vanished sender.
        channels: Labels to use in place of the stream's own, one per channel.
        unit: The unit to use in place of the stream's own.
        rate: The rate in Hz to use in place of the stream's own.
        profile: A device profile's name or path, or ``"none"`` to use none at all.
        pick, baseline, vote_s, min_confidence: As for `Model.decoder`.
    """
    choice = StreamChoice(name, channels, unit, rate, wait_s, reconnect_s, profile)
    model = model if isinstance(model, Model) else load_model(model)
    options = DecodeOptions(hop_s, pick, baseline, vote_s, min_confidence)
    engine = Engine([Job(choice, model, (), options)], nearby_markers=model.has_flashes)
    return engine.decisions(seconds)
