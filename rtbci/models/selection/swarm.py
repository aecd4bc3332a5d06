"""Feature selection by particle swarm (Kennedy and Eberhart 1995), with a vote over many runs."""

import functools
import itertools
from collections.abc import Callable
from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.settings import Positive
from rtbci.models.selection.base import Error, Selector, Subset

_Count = Annotated[int, msgspec.Meta(ge=1, le=10_000)]


class ParticleSwarm(Selector, frozen=True, kw_only=True, tag="swarm"):
    """Keeps every feature that the runs choose at least half as often as the most chosen.

    A particle has a coordinate from 0 to 1 for each feature, and uses those above 0.5.
    """

    runs: _Count = 100
    particles: _Count = 10
    iterations: _Count = 100
    c1: Positive = 2.0
    c2: Positive = 2.0
    inertia: Positive = 0.9
    max_velocity: Positive = 0.5
    seed: Annotated[int, msgspec.Meta(ge=0)] = 0

    def select(self, offered: Subset, judge: Callable[[Subset], Error]) -> Subset:
        votes = self.winners(len(offered.features), judge(offered)).sum(axis=0)
        kept = itertools.compress(offered.features, self.elected(votes))
        return offered._replace(features=tuple(kept))

    @staticmethod
    def elected(votes: Ints) -> Flags:
        return np.asarray(2 * votes >= votes.max())

    def winners(self, n_features: int, error: Error) -> Flags:
        """Return runs × features: each run's best subset. All runs move at once."""

        @functools.cache
        def error_of(subset: bytes) -> float:
            return error(np.frombuffer(subset, dtype=np.bool_).copy()) if any(subset) else np.inf

        def errors_at(positions: Floats) -> Floats:
            flags = (positions > 0.5).tobytes()
            subsets = (flags[i : i + n_features] for i in range(0, len(flags), n_features))
            return np.reshape([error_of(subset) for subset in subsets], positions.shape[:2])

        rng, shape = np.random.default_rng(self.seed), (self.runs, self.particles, n_features)
        positions, velocities = rng.random(shape), np.zeros(shape)
        own_best, own_errors, runs = positions.copy(), errors_at(positions), np.arange(self.runs)
        for _ in range(self.iterations):
            swarm_best = own_best[runs, own_errors.argmin(axis=1), np.newaxis]
            velocities = (
                self.inertia * velocities
                + self.c1 * rng.random(shape) * (own_best - positions)
                + self.c2 * rng.random(shape) * (swarm_best - positions)
            ).clip(-self.max_velocity, self.max_velocity)
            positions = (positions + velocities).clip(0, 1)
            errors = errors_at(positions)
            better = errors < own_errors
            own_best[better], own_errors[better] = positions[better], errors[better]
        return np.asarray(own_best[runs, own_errors.argmin(axis=1)] > 0.5)
