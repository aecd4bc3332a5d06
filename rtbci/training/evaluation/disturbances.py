"""What another room and another amplifier do to a signal, as changes to a recording."""

import dataclasses
import zlib
from dataclasses import dataclass

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp.units import in_microvolts
from rtbci.formats.track import Track
from rtbci.models.augmentation import with_noise
from rtbci.models.recipe import Recipe
from rtbci.models.stages.muaps import MuapStage
from rtbci.training.cohort.file import CohortFile

# Noise's SD and hum's amplitude, in µV. A needle's amplifier has a far wider band.
_USUAL_UV, _NEEDLE_UV = (5.0, 10.0), (10.0, 20.0)


@dataclass(frozen=True)
class Disturbance:
    gain: float = 1.0
    noise_uv: float = 0.0
    hum_hz: float = 0.0
    hum_uv: float = 0.0
    has_dead_channel: bool = False


def disturbances(recipe: Recipe) -> dict[str, Disturbance]:
    """Return those that a recipe is tested with, by their titles."""
    noise_uv, hum_uv = _NEEDLE_UV if MuapStage.of(recipe) else _USUAL_UV
    found = {
        "half the gain": Disturbance(gain=0.5),
        "twice the gain": Disturbance(gain=2.0),
        f"{noise_uv:g} µV of noise": Disturbance(noise_uv=noise_uv),
    }
    for hz in (50.0, 60.0):
        found[f"{hum_uv:g} µV of {hz:g} Hz hum"] = Disturbance(hum_hz=hz, hum_uv=hum_uv)
    if len(recipe.channels) > 1:
        found["a dead channel"] = Disturbance(has_dead_channel=True)
    return found


@dataclass(frozen=True, kw_only=True)
class DisturbedFile(CohortFile):
    """``dead_column`` is that of the channel which dies, if the disturbance has one."""

    disturbance: Disturbance
    dead_column: int

    @classmethod
    def made_from(
        cls, file: CohortFile, disturbance: Disturbance, dead_column: int
    ) -> "DisturbedFile":
        facts = {field.name: getattr(file, field.name) for field in dataclasses.fields(CohortFile)}
        facts["stamp"] = repr((file.stamp, disturbance, dead_column))
        return cls(**facts, disturbance=disturbance, dead_column=dead_column)

    def open(self) -> Track:
        track, disturbance = super().open(), self.disturbance
        # Another seed than training's noisy copies have, or the test would repeat their noise.
        seed = zlib.crc32(f"test {self.fingerprint}".encode())
        if disturbance.noise_uv:
            track = with_noise(track, disturbance.noise_uv, seed)
        # Each lead picks hum up in a phase of its own. The same hum on all would cancel in a pair.
        phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(track.channels))
        sizes = disturbance.hum_uv / np.array(in_microvolts(track.units)[0])

        def rows(first: int, end: int) -> Floats:
            samples = disturbance.gain * track.rows(first, end)
            if disturbance.hum_uv:
                seconds = np.arange(first, end)[:, np.newaxis] / track.rate
                samples += sizes * np.sin(2 * np.pi * disturbance.hum_hz * seconds + phases)
            if disturbance.has_dead_channel:
                samples[:, self.dead_column] = 0.0
            return samples

        return dataclasses.replace(track, rows=rows)
