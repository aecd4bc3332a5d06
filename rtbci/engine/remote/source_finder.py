"""Watching for streams, and looking sources over, from a child process.

liblsl's settings hold for a whole process, and the demo's differ from live mode's. So the window's
own process never uses LSL.
"""

import logging
import threading

import msgspec

from rtbci.acquisition.lsl.discovery import Search, in_order
from rtbci.core.errors import RtbciError
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.child import Child, Parent
from rtbci.formats.stream_description import OUTPUT_ID, Signal, StreamBasics

_SPECIFIC = ("named", "all", "scalp", "single")  # montages, from the one that asks most of a source


class Probe(msgspec.Struct):
    """An order to look at a plan's source, and to hold these models against it."""

    plan: Plan
    models: list[str]


class Verdict(msgspec.Struct):
    """``text`` describes a model that suits the source, or says why it doesn't."""

    model: str
    suits: bool
    text: str


class Advice(msgspec.Struct):
    """The verdicts come with the most fitting model first.

    Attributes:
        suggestion: The pretrained model that the source seems meant for. A user's own is never
            suggested, since it may be another person's.
    """

    plan: Plan
    signal: Signal | None
    verdicts: list[Verdict]
    error: str = ""
    suggestion: str | None = None


def watch_streams() -> Child:
    """Start a child that sends the list of signals whenever that changes, and answers probes."""
    return Child(_watch)


def _watch(parent: Parent) -> None:
    logging.getLogger("rtbci").setLevel(logging.CRITICAL)  # a run says it all again
    search = Search()

    def answer_probes() -> None:
        for probe in parent.orders():  # a thread each, since a long file must hold up no other
            threading.Thread(target=_advise, args=(parent, probe, search), daemon=True).start()

    threading.Thread(target=answer_probes, daemon=True).start()
    known: list[StreamBasics] = []
    while not parent.stop.requested:
        found = in_order(filter(_is_source, search.results()))
        if found != known:
            parent.send(known := found)
        parent.stop.sleep(0.3)


def _is_source(basics: StreamBasics) -> bool:
    is_ours = basics.source_id.startswith(OUTPUT_ID)
    return basics.is_numeric and not basics.is_markers and not is_ours


def _advise(parent: Parent, probe: Probe, search: Search) -> None:
    from rtbci.acquisition.lsl.source import Source
    from rtbci.engine.launch import plan_track, stream_choice
    from rtbci.engine.remote.suggestion import suggested_model
    from rtbci.models.catalogue import load_fitted, pretrained_models
    from rtbci.models.suitability import misfit

    plan, ranked, fitting = probe.plan, [], {}
    event_labels: set[str] = set()
    try:
        if plan.origin is not Origin.STREAM:
            track = plan_track(plan)
            signal, event_labels = track.signal, {event.label for event in track.events}
        elif (source := Source(stream_choice(plan), parent.stop)).connect(search):
            signal = source.signal
            source.close()
        else:
            return
    except RtbciError as error:
        parent.send(Advice(plan, None, [], str(error)))
        return
    for name in probe.models:
        try:
            recipe = load_fitted(name).recipe
        except RtbciError as error:
            ranked.append((len(_SPECIFIC), Verdict(name, False, str(error))))
            continue
        reason = misfit(recipe, signal)
        rank = len(_SPECIFIC) if reason else _SPECIFIC.index(recipe.montage)
        ranked.append((rank, Verdict(name, not reason, reason or recipe.description)))
        if not reason and name in pretrained_models():
            fitting[name] = recipe
    verdicts = [each for _, each in sorted(ranked, key=lambda x: x[0])]
    parent.send(Advice(plan, signal, verdicts, "", suggested_model(fitting, signal, event_labels)))
