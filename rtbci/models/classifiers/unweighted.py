"""What stands in for the classifier of a model that is not trained."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.models.classifiers.base import Classifier, Predict, Weights
from rtbci.models.classifiers.softmax import with_softmax


class Unweighted(Classifier, frozen=True, kw_only=True, tag="unweighted"):
    """The first features are the classes' scores, and ``gain`` times each is a log probability.

    With no gain all classes are equally probable, which leaves the choice to a stage.
    """

    gain: Annotated[float, msgspec.Meta(ge=0, le=1e6)] = 0.0

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        if not self.gain:
            return lambda _, out: out.fill(1 / n_classes)
        if n_features < n_classes:
            raise RtbciError("An unweighted classifier needs a feature for each class.")

        def scores(x: Floats, out: Floats) -> None:
            np.multiply(x[:n_classes], self.gain, out)

        return with_softmax(scores)
