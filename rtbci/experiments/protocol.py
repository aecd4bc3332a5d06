"""An experiment's protocol: a TOML file. docs/experiments.md describes each key."""

import enum
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from rtbci.core.files import config_folder
from rtbci.core.settings import Seconds, Settings, Share
from rtbci.models.catalogue import builtin_recipes

FORMAT = 2
CUE, RATING = "cue", "rating"
DRAWINGS = (
    *("cross", "left_hand", "right_hand", "fist", "relaxed_hand", "spread_hand"),
    *("wrist_flexion", "wrist_extension", "radial_deviation", "ulnar_deviation"),
)

# The markers of a run. Those of its trials are the phases' names, and the cues' labels.
CALIBRATION, FEEDBACK, SHAM = "calibration", "feedback", "sham"
BASELINE, BASELINE_REST = "baseline", "baseline_rest"
RUN_END, RUN_STOPPED = "run_end", "run_stopped"
RUN_PAUSED, RUN_RESUMED = "run_paused", "run_resumed"

_BUILT_IN = Path(__file__).with_name("protocols")
_Name = Annotated[str, msgspec.Meta(pattern=r"\S", max_length=100)]
_Text = Annotated[str, msgspec.Meta(max_length=1000)]
_Lasting = Annotated[float, msgspec.Meta(ge=0.05, le=3600)]
# As a tuple of fixed length, this crashes msgspec's garbage collection in a union.
_Range = Annotated[tuple[_Lasting, ...], msgspec.Meta(min_length=2, max_length=2)]
_Brief = Annotated[float, msgspec.Meta(ge=0.001, le=10)]


class Paradigm(enum.StrEnum):
    CUES = "cues"
    NEUROFEEDBACK = "neurofeedback"
    SSVEP = "ssvep"
    P300 = "p300"


class Cue(Settings, frozen=True, kw_only=True):
    label: _Name
    text: _Text = ""
    picture: str = ""


class Phase(Settings, frozen=True, kw_only=True):
    name: _Name
    seconds: _Lasting | _Range = 0.0
    text: _Text = ""
    picture: str = ""
    beep: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        seconds = self.seconds if isinstance(self.seconds, tuple) else (self.seconds,)
        return min(seconds), max(seconds)


class Block(Settings, frozen=True, kw_only=True):
    runs: Annotated[int, msgspec.Meta(ge=1, le=100)] = 1
    trials: Annotated[int, msgspec.Meta(ge=1, le=10_000)] = 0
    text: _Text = ""  # for a speller, whose trials are its letters


class Speller(Settings, frozen=True, kw_only=True):
    rows: Annotated[tuple[_Name, ...], msgspec.Meta(min_length=2, max_length=12)] = (
        *("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"),
    )
    flash_s: _Brief = 0.1
    gap_s: _Brief = 0.083
    rounds: Annotated[int, msgspec.Meta(ge=1, le=100)] = 10

    @property
    def n_flashes(self) -> int:
        return self.rounds * (len(self.rows) + len(self.rows[0]))

    @property
    def seconds(self) -> float:
        return self.n_flashes * (self.flash_s + self.gap_s)


class Protocol(Settings, frozen=True, kw_only=True):
    format: Annotated[int, msgspec.Meta(ge=1)] = 1
    title: _Name
    paradigm: Paradigm = Paradigm.CUES
    instructions: _Text = ""
    recipe: str
    changes: tuple[str, ...] = ()
    seed: Annotated[int, msgspec.Meta(ge=0, lt=2**31)] | None = None
    settle_s: Seconds = 0.0
    score: Literal["first", "last", "majority"] = "majority"
    sham_hit_rate: Share = 0.7
    sound: bool = False
    photodiode: bool = False
    speller: Speller = Speller()
    calibration: Block | None = None
    feedback: Block
    cues: Annotated[tuple[Cue, ...], msgspec.Meta(max_length=50)] = ()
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
        has_new_key = self.paradigm is not Paradigm.CUES or self.sound or self.photodiode
        return has_new_key or self.score == "first" or bool(named & set(DRAWINGS[4:]))

    @property
    def flickers(self) -> bool:
        return self.paradigm in (Paradigm.SSVEP, Paradigm.P300)

    @property
    def trial_word(self) -> str:
        return {Paradigm.NEUROFEEDBACK: "block", Paradigm.P300: "letter"}.get(
            self.paradigm, "trial"
        )

    @property
    def run_markers(self) -> tuple[str, ...]:
        """Those that begin a run."""
        return (CALIBRATION if self.calibration else BASELINE, FEEDBACK, SHAM)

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
        return (self.calibration if kind == CALIBRATION else None) or self.feedback


def named_file(name: str, folder: Path) -> Path:
    """A protocol's copy has its files beside it, wherever the original had them."""
    given, beside = folder / name, folder / Path(name).name
    return beside if beside.is_file() and not given.is_file() else given


def protocol_folder() -> Path:
    return config_folder() / "protocols"


def is_built_in(path: Path) -> bool:
    return path.parent == _BUILT_IN


def protocol_files() -> list[Path]:
    """The built-in ones, and then the user's. The first that suits a source is suggested."""
    own = protocol_folder().glob("[!.]*.[tT][oO][mM][lL]")
    names = "gesture", "grasp", "grasp-control", "workload", "alpha", "smr", "ssvep", "p300"
    return [*(_BUILT_IN / f"{name}.toml" for name in names), *sorted(own, key=lambda p: p.stem)]
