"""Reading a protocol, and checking that its keys agree with each other and with its recipe."""

from collections import Counter
from pathlib import Path
from typing import Any

import msgspec

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.flashes import FLASH, FLASH_CLASSES, SELECT, first_word
from rtbci.core.frequencies import frequency_of
from rtbci.core.settings import read_toml
from rtbci.experiments import protocol as keys
from rtbci.experiments.plain_errors import parse_plainly
from rtbci.experiments.protocol import CALIBRATION, CUE, FEEDBACK, Block, Cue, Paradigm, Protocol
from rtbci.models.catalogue import load_recipe
from rtbci.models.recipe import Recipe, completed
from rtbci.models.stages.control import REST
from rtbci.models.stages.feedback import FeedbackStage
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.ssvep import SsvepStage

_MOST_TARGETS = 12
_MOST_SYMBOLS = 100


def load_protocol(path: Path) -> tuple[Protocol, Recipe]:
    """Return it with its recipe. Paths in it start at its folder."""
    with about(path):
        return parse_protocol(read_toml(path, "protocol", keys.FORMAT), path)


def parse_protocol(table: dict[str, Any], path: Path) -> tuple[Protocol, Recipe]:
    """Check the table of the protocol that lies, or will lie, at this path."""
    protocol = parse_plainly({"title": path.stem} | table, Protocol, "the protocol")
    if [phase.name for phase in protocol.phases].count(CUE) != 1:
        raise RtbciError(f"Exactly one phase must be named {CUE!r}.")
    if protocol.paradigm is Paradigm.P300:
        protocol = _with_speller(protocol)
    _check_trials(protocol)
    _check_markers(protocol)
    for picture in protocol.picture_files:
        if "\0" in picture or not keys.named_file(picture, path.parent).is_file():
            raise RtbciError(
                f"The picture {picture!r} is no file, and none of {listing(keys.DRAWINGS)}."
            )
    recipe = load_recipe(protocol.recipe_source(path.parent), protocol.changes)
    _check_recipe(protocol, recipe)
    if protocol.paradigm in (Paradigm.NEUROFEEDBACK, Paradigm.P300):
        return protocol, recipe
    return protocol, completed(msgspec.structs.replace(recipe, classes=tuple(protocol.labels)))


def _with_speller(protocol: Protocol) -> Protocol:
    """The symbols become the cues, each text's letters the trials, and the flashes the cue."""
    speller, replace = protocol.speller, msgspec.structs.replace
    symbols = "".join(speller.rows)
    if len({len(row) for row in speller.rows}) > 1 or not 4 <= len(symbols) <= _MOST_SYMBOLS:
        raise RtbciError(f"The speller needs rows of one length, and 4 to {_MOST_SYMBOLS} symbols.")
    if any(each.isspace() or not each.isprintable() for each in symbols):
        raise RtbciError("The speller's rows may hold no space. Write _ for that symbol.")
    if twice := [symbol for symbol, count in Counter(symbols).items() if count > 1]:
        raise RtbciError(f"The speller has {listing(twice)} more than once.")
    if protocol.cues or protocol.cue_phase.seconds:
        raise RtbciError("The speller sets the cues and the cue's seconds, so leave those out.")

    def spelled(name: str, block: Block | None) -> Block:
        if not (block and block.text.strip()) or block.trials:
            raise RtbciError(f"With a speller, {name} needs a text to copy, in place of trials.")
        text = block.text.replace(" ", "_")
        text = "".join(each if each in symbols else each.upper() for each in text)
        if absent := sorted(set(text) - set(symbols)):
            raise RtbciError(f"The text of {name} has {listing(absent)}, which the speller lacks.")
        return replace(block, text=text, trials=len(text))

    phases = (replace(p, seconds=speller.seconds) if p.name == CUE else p for p in protocol.phases)
    return replace(
        protocol,
        cues=tuple(Cue(label=symbol) for symbol in symbols),
        phases=tuple(phases),
        calibration=spelled(CALIBRATION, protocol.calibration),
        feedback=spelled(FEEDBACK, protocol.feedback),
    )


def _check_trials(protocol: Protocol) -> None:
    n_cues, is_rewarding = len(protocol.cues), protocol.paradigm is Paradigm.NEUROFEEDBACK
    if n_cues < (1 if is_rewarding else 2):
        raise RtbciError(f"The protocol needs {'a cue' if is_rewarding else 'two or more cues'}.")
    if untimed := [phase.name for phase in protocol.phases if not phase.seconds]:
        raise RtbciError(f"The phase {untimed[0]!r} lacks its seconds.")
    if is_rewarding and protocol.calibration:
        raise RtbciError("Neurofeedback has a baseline in place of calibration, so leave that out.")
    if not (is_rewarding or protocol.calibration):
        raise RtbciError("The protocol lacks the key calibration.")
    for name, block in ((CALIBRATION, protocol.calibration), (FEEDBACK, protocol.feedback)):
        if block is None or protocol.paradigm is Paradigm.P300:
            continue
        if block.text or not block.trials:
            raise RtbciError(f"Without a speller, {name} needs a number of trials, and no text.")
        if block.trials % n_cues:
            raise RtbciError(
                f"{name.capitalize()} has {block.trials} trials, which {n_cues} cues can't share "
                "evenly."
            )
    if protocol.paradigm is Paradigm.SSVEP:
        targets = [frequency_of(label) for label in protocol.labels if label != REST]
        if None in targets or not 2 <= len(set(targets)) == len(targets) <= _MOST_TARGETS:
            raise RtbciError(
                f"The cues' labels must be 2 to {_MOST_TARGETS} different frequencies, such as "
                f"13Hz, and may include {REST}."
            )


def _check_markers(protocol: Protocol) -> None:
    names = {phase.name for phase in protocol.phases}
    words = [*protocol.labels, *names, *protocol.run_markers, UNKNOWN]
    words += [keys.RUN_END, keys.RUN_STOPPED, keys.RUN_PAUSED, keys.RUN_RESUMED]
    twice = {word for word in words if words.count(word) > 1}
    if protocol.paradigm is Paradigm.P300:
        twice |= {name for name in names if first_word(name) in (FLASH, SELECT, *FLASH_CLASSES)}
    if twice:
        raise RtbciError(f"As a marker, {listing(sorted(twice))} would mean two things. Rename it.")


def _check_recipe(protocol: Protocol, recipe: Recipe) -> None:
    stages = {
        Paradigm.NEUROFEEDBACK: FeedbackStage.of(recipe),
        Paradigm.SSVEP: SsvepStage.of(recipe),
        Paradigm.P300: FlashStage.of(recipe),
    }
    own = next((paradigm for paradigm, stage in stages.items() if stage), Paradigm.CUES)
    # Flicker may come from lamps while the display only cues, and any classifier may decode it.
    if own is not protocol.paradigm and {own, protocol.paradigm} != {Paradigm.CUES, Paradigm.SSVEP}:
        raise RtbciError(
            f"The recipe {recipe.name} is for the paradigm {own}, and the protocol's is "
            f"{protocol.paradigm}."
        )
    if own in (Paradigm.NEUROFEEDBACK, Paradigm.P300):
        return
    shortest_s = protocol.cue_phase.bounds[0]
    if shortest_s < (needed_s := protocol.settle_s + recipe.window_s + recipe.hop_s):
        raise RtbciError(
            f"The cue lasts {shortest_s:g} s, and settle_s with the recipe's window and hop "
            f"need {needed_s:g} s."
        )
