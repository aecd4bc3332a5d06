import dataclasses

import numpy as np
import pytest

from rtbci.acquisition.simulators import simulator
from rtbci.models.catalogue import load_recipe
from rtbci.training.mirroring import mirrored_recipe
from rtbci.training.training_rows import training_rows
from tests.helpers import dataset_of

OPPOSITE = str.maketrans("34", "43")
OTHER_HAND = {"left": "right", "right": "left", "rest": "rest"}


def rows_of(person, *changes):
    dataset = dataset_of("grasp-control", [person], *changes)
    return training_rows(dataset, dataset.recipe, dataset.windows.labelled())


def test_the_copies_are_those_of_a_person_with_sides_and_hands_exchanged():
    person = simulator("grasp-control")(0)
    image = dataclasses.replace(
        person,
        channels=[name.translate(OPPOSITE) for name in person.channels],
        events=[dataclasses.replace(each, label=OTHER_HAND[each.label]) for each in person.events],
    )
    found, real, mirrored = rows_of(person), *(rows_of(p, "mirror=false") for p in (person, image))
    again = mirrored.windows.rows % 2 == 0
    np.testing.assert_allclose(found.x, np.vstack([real.x, mirrored.x[again]]), atol=1e-9)
    for field in ("labels", "trials"):
        expected = getattr(real.windows, field), getattr(mirrored.windows, field)[again]
        np.testing.assert_array_equal(getattr(found.windows, field), np.concatenate(expected))


@pytest.mark.parametrize(
    ("change", "channels"),
    [
        ("channels=FC3-CP3|C3,Cz,FC4-CP4|C4", ("FC4-CP4|C4", "Cz", "FC3-CP3|C3")),
        ("channels=FT9,FT10", ("FT10", "FT9")),
        ("channels=C3,C4,CP3", None),
        ("channels=Cz,CPz", None),
        ("classes=rest,right", None),
    ],
)
def test_only_two_hands_and_paired_channels_are_mirrored(change, channels):
    mirrored = mirrored_recipe(load_recipe("grasp", [change]))
    assert (mirrored and mirrored.channels) == channels
