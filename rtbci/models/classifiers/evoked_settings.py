"""The settings of the classifier `evoked`, which its kernel and its fitting share."""

from typing import Annotated

import msgspec

from rtbci.core.settings import Positive, Share
from rtbci.models.classifiers.base import Classifier

COVARIANCE_SHRINKAGE = 0.05


class EvokedSettings(Classifier, frozen=True, kw_only=True):
    """The second class is the one with the response.

    Attributes:
        points: Those of the feature, which the stage of ``flash_markers`` fills in.
        filters: How many spatial filters xDAWN gives.
        limit_sd: No value gets larger than this many robust SDs.
        shrinkage: Of the discriminant's covariance.
        tangent_weight: That of the regression, beside the discriminant.
    """

    standardize: bool = False
    points: Annotated[int, msgspec.Meta(ge=2)] = 32
    filters: Annotated[int, msgspec.Meta(ge=1, le=8)] = 3
    limit_sd: Positive = 3.0
    shrinkage: Share = 0.05
    tangent_weight: Annotated[float, msgspec.Meta(ge=0, le=100)] = 2.0
