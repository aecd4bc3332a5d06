"""Classes as Gaussians with one covariance, which is what a linear discriminant assumes."""

from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.models.classifiers.base import Weights

MEANS, COVARIANCE = "class_means", "class_covariance"


class Gaussians(NamedTuple):
    """Classes × features and features × features, in the features' own units."""

    means: Floats
    covariance: Floats

    @classmethod
    def stored_in(cls, weights: Weights) -> "Gaussians | None":
        """Return those of a discriminant, unless it is too old or too large to hold them."""
        if MEANS not in weights:
            return None
        centre, scale = weights["scaler_mean"], weights["scaler_scale"]
        return cls(centre + weights[MEANS] * scale, weights[COVARIANCE] * np.outer(scale, scale))

    @classmethod
    def of_rows(cls, features: Floats, labels: Ints, shrinkage: float) -> "Gaussians":
        """Return those of the classes that occur. Shrinkage is as for standardised features."""
        groups = [features[labels == label] for label in np.unique(labels)]
        means = np.array([rows.mean(axis=0) for rows in groups])
        spreads = [
            (rows - mean) / np.sqrt(len(rows)) for rows, mean in zip(groups, means, strict=True)
        ]
        stacked = np.vstack(spreads)
        covariance, overall = stacked.T @ stacked / len(groups), features.var(axis=0)
        overall = np.where(overall > 0, overall, 1.0)
        target = np.diag(overall * max(np.mean(np.diag(covariance) / overall), 1e-6))
        return cls(means, (1 - shrinkage) * covariance + shrinkage * target)

    def whitener(self) -> Floats:
        """Return a lower triangular matrix that makes the covariance the identity."""
        sd = np.sqrt(np.abs(np.diag(self.covariance)))
        sd = np.where(sd > 0, sd, 1.0)
        correlation = self.covariance / np.outer(sd, sd) + 1e-9 * np.eye(len(sd))
        try:
            return np.asarray(np.tril(np.linalg.inv(np.linalg.cholesky(correlation))) / sd)
        except np.linalg.LinAlgError:
            raise RtbciError(f"The weights {COVARIANCE} are no covariance.") from None

    def discriminant(self, centre: Floats, scale: Floats) -> dict[str, Floats]:
        """Return the weights of a discriminant that scales its features in this way."""
        whitener = self.whitener()
        whitened = (self.means - centre) @ whitener.T
        return {
            "scaler_mean": centre,
            "scaler_scale": scale,
            "coefficients": whitened @ whitener * scale,
            "intercepts": -0.5 * np.sum(whitened**2, axis=1),
            MEANS: (self.means - centre) / scale,
            COVARIANCE: self.covariance / np.outer(scale, scale),
        }
