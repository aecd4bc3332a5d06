"""An experiment's protocol: a TOML file. docs/experiments.md describes each key."""

from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import RtbciError, about, listing
from rtbci.core.files import config_folder
from rtbci.core.settings import Seconds, Settings, Share, read_toml
from rtbci.experiments.plain_errors import parse_plainly
from rtbci.models.catalogue import builtin_recipes, load_recipe
from rtbci.models.recipe import Recipe

FORMAT = 2
CUE, RATING = "cue", "rating"
DRAWINGS = (
    *("cross", "left_hand", "right_hand", "fist", "relaxed_hand", "spread_hand"),
    *("wrist_flexion", "wrist_extension", "radial_deviation", "ulnar_deviation"),
)

# The markers of a run. Those of its trials are the phases' names, and the cues' labels.
CALIBRATION, FEEDBACK, SHAM = "calibration", "feedback", "sham"
RUN_END, RUN_STOPPED = "run_end", "run_stopped"
RUN_PAUSED, RUN_RESUMED = "run_paused", "run_resumed"

_BUILT_IN = Path(__file__).with_name("protocols")
_Name = Annotated[str, msgspec.Meta(pattern=r"\S", max_length=100)]
_Text = Annotated[str, msgspec.Meta(max_length=1000)]
_Lasting = Annotated[float, msgspec.Meta(ge=0.05, le=3600)]


class Cue(Settings, frozen=True, kw_only=True):
    label: _Name
    text: _Text = ""
    picture: str = ""


class Phase(Settings, frozen=True, kw_only=True):
    name: _Name
    # As a tuple of fixed length, this union crashes msgspec's garbage collection.
    seconds: _Lasting | Annotated[tuple[_Lasting, ...], msgspec.Meta(min_length=2, max_length=2)]
    text: _Text = ""
    picture: str = ""
    beep: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        seconds = self.seconds if isinstance(self.seconds, tuple) else (self.seconds,)
        return min(seconds), max(seconds)


class Block(Settings, frozen=True, kw_only=True):
    runs: Annotated[int, msgspec.Meta(ge=1, le=100)] = 1
    trials: Annotated[int, msgspec.Meta(ge=2, le=10_000)]


class Protocol(Settings, frozen=True, kw_only=True):
    format: Annotated[int, msgspec.Meta(ge=1)] = 1
    title: _Name
    instructions: _Text = ""
    recipe: str
    changes: tuple[str, ...] = ()
    seed: Annotated[int, msgspec.Meta(ge=0, lt=2**31)] | None = None
    settle_s: Seconds = 0.0
    score: Literal["first", "last", "majority"] = "majority"
    sham_hit_rate: Share = 0.7
    calibration: Block
    feedback: Block
    cues: Annotated[tuple[Cue, ...], msgspec.Meta(min_length=2, max_length=50)]
    phases: Annotated[tuple[Phase, ...], msgspec.Meta(min_length=1, max_length=50)]

    @property
    def labels(self) -> list[str]:
        return [cue.label for cue in self.cues]

    @property
    def picture_files(self) -> set[str]:
        named = {cue.picture for cue in self.cues} | {phase.picture for phase in self.phases}
        return named - {"", *DRAWINGS}

    @property
    def needs_format_2(self) -> bool:
        """Whether the first release would misread it."""
        named = {cue.picture for cue in self.cues} | {phase.picture for phase in self.phases}
        return self.score == "first" or bool(named & set(DRAWINGS[4:]))

    @property
    def cue_phase(self) -> Phase:
        return next(phase for phase in self.phases if phase.name == CUE)

    @property
    def trial_s(self) -> float:
        """How long a trial lasts on average, if no phase ends early."""
        return sum(sum(phase.bounds) / 2 for phase in self.phases)

    def recipe_source(self, folder: Path) -> str | Path:
        return self.recipe if self.recipe in builtin_recipes() else named_file(self.recipe, folder)

    def named_files(self, folder: Path) -> list[Path]:
        """Return the recipe and the pictures that aren't built in."""
        names = self.picture_files | ({self.recipe} - set(builtin_recipes()))
        return [named_file(name, folder) for name in sorted(names)]

    def block_of(self, kind: str) -> Block:
        return self.calibration if kind == CALIBRATION else self.feedback


def named_file(name: str, folder: Path) -> Path:
    """A protocol's copy has its files beside it, wherever the original had them."""
    given, beside = folder / name, folder / Path(name).name
    return beside if beside.is_file() and not given.is_file() else given


def protocol_folder() -> Path:
    return config_folder() / "protocols"


def is_built_in(path: Path) -> bool:
    return path.parent == _BUILT_IN


def protocol_files() -> list[Path]:
    """The built-in ones, and then the user's."""
    folders = _BUILT_IN, protocol_folder()
    found = [each.glob("[!.]*.[tT][oO][mM][lL]") for each in folders]
    return [path for paths in found for path in sorted(paths, key=lambda path: path.stem)]


def load_protocol(path: Path) -> tuple[Protocol, Recipe]:
    """Return it with its recipe, whose classes are its cues. Paths in it start at its folder."""
    with about(path):
        return parse_protocol(read_toml(path, "protocol", FORMAT), path)


def parse_protocol(table: dict[str, Any], path: Path) -> tuple[Protocol, Recipe]:
    """Check the table of the protocol that lies, or will lie, at this path."""
    protocol = parse_plainly({"title": path.stem} | table, Protocol, "the protocol")
    _check(protocol, path.parent)
    recipe = load_recipe(protocol.recipe_source(path.parent), protocol.changes)
    shortest_s = protocol.cue_phase.bounds[0]
    if shortest_s < (needed_s := protocol.settle_s + recipe.window_s + recipe.hop_s):
        raise RtbciError(
            f"The cue lasts {shortest_s:g} s, and settle_s with the recipe's window and hop "
            f"need {needed_s:g} s."
        )
    return protocol, msgspec.structs.replace(recipe, classes=tuple(protocol.labels))


def _check(protocol: Protocol, folder: Path) -> None:
    names, labels = [phase.name for phase in protocol.phases], protocol.labels
    if names.count(CUE) != 1:
        raise RtbciError(f"Exactly one phase must be named {CUE!r}.")
    words = [*labels, *set(names), CALIBRATION, FEEDBACK, SHAM, RUN_END, RUN_STOPPED, UNKNOWN]
    if twice := {word for word in words if words.count(word) > 1}:
        raise RtbciError(f"As a marker, {listing(sorted(twice))} would mean two things. Rename it.")
    for name, block in ((CALIBRATION, protocol.calibration), (FEEDBACK, protocol.feedback)):
        if block.trials % len(labels):
            raise RtbciError(
                f"{name} has {block.trials} trials, which {len(labels)} cues can't share evenly."
            )
    for picture in protocol.picture_files:
        if "\0" in picture or not named_file(picture, folder).is_file():
            raise RtbciError(
                f"The picture {picture!r} is no file, and none of {listing(DRAWINGS)}."
            )
