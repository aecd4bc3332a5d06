import dataclasses

import numpy as np
import pytest

import rtbci
from rtbci import Event, Recording
from rtbci.formats.track import Track
from rtbci.models.augmentation import with_noise
from rtbci.models.catalogue import load_recipe
from rtbci.training.dataset import Dataset
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.training_rows import training_rows

PLAIN = ["channels=[O1]", "features=sd", "filters=[]", "mains_hz=0", "smooth_s=0", "hop_s=4"]
PLAIN += ["organ=any", "novelty=false", "calibrate_probabilities=false"]
EVENTS = [Event(0, 40, "rest"), Event(40, 40, "task")]


def alpha(person, rest_uv, task_uv, rate=128, channels=("O1",)):
    times = np.arange(80 * rate)[:, np.newaxis] / rate
    sizes = np.where(times < 40, rest_uv, task_uv) * (1 + 0.05 * np.sin(times + person))
    data = np.sqrt(2) * sizes * np.sin(2 * np.pi * 10.1 * times) * np.ones(len(channels))
    return Recording(data, channels, rate, EVENTS, person=f"p{person}")


def rows_of(recordings, *changes):
    recipe = resolve_recipe(load_recipe("workload", [*PLAIN, *changes]), recordings)
    dataset = Dataset(recipe, recordings)
    return training_rows(dataset, recipe, dataset.windows.labelled())


def test_noise_has_its_size_in_any_unit_and_however_it_is_read():
    silence = Recording(np.zeros((9000, 2)), ["a", "b"], 128, units=["µV", "mV"])
    noisy = with_noise(Track.of(silence), 5, seed=0)
    whole = noisy.rows(0, 9000)
    assert whole.std(axis=0) == pytest.approx([5, 0.005], rel=0.03)
    np.testing.assert_array_equal(noisy.rows(4000, 8500), whole[4000:8500])


@pytest.mark.parametrize("rate", [128, 512])
def test_each_window_is_learnt_again_with_noise_of_the_same_density_at_any_rate(rate):
    rows = rows_of([alpha(0, 3, 3, rate)], "noise_uv=[4, 40]")
    clean, noisy = np.split(rows.x[:, 0], 2)
    assert rows.conditions.tolist() == [0] * 20 + [1] * 20
    np.testing.assert_array_equal(*np.split(rows.windows.rows, 2))
    assert [np.median(each) for each in (clean, noisy[::2], noisy[1::2])] == pytest.approx(
        [3, 5, 40], rel=0.1
    )


def test_most_noisy_copies_have_a_noisy_baseline_and_some_the_clean_one():
    feature = 'features={kind="sd", baseline=true}'
    rows = rows_of([alpha(0, 3, 3)], "noise_uv=[4]", feature, "baseline_s=16")
    changes = rows.x[rows.conditions == 1, 0]
    assert sorted(np.round(changes / 2).tolist()) == [0] * 12 + [1] * 4


def test_a_set_up_of_few_people_joins_the_largest():
    recordings = [
        *(alpha(k, 9, 9) for k in range(6)),
        *(alpha(k, 9, 9, channels=("O1", "Cz")) for k in range(6, 11)),
        alpha(11, 9, 9, rate=256),
    ]
    rows = rows_of(recordings, "noise_uv=[]")
    first, second, third = (rows.conditions[rows.windows.recordings == k][0] for k in (0, 6, 11))
    assert first == third != second


@pytest.mark.parametrize(
    ("kind", "least", "most"), [("logistic", 0, 0.8), ("logistic_mixture", 0.95, 1)]
)
def test_a_mixture_learns_two_set_ups_that_disagree(kind, least, most):
    def people(numbers):
        yield from (alpha(k, 10, 14) for k in numbers)
        yield from (alpha(100 + k, 140, 100, channels=("O1", "Cz")) for k in numbers)

    changes = [*PLAIN, "features.log=true", "noise_uv=[]", f"classifier={kind}"]
    model = rtbci.train("workload", people(range(5)), changes=changes, score=False)
    decided = [[each.label for each in model.decode(person)] for person in people([7])]
    assert least <= np.mean(np.array(decided) == ["rest"] * 10 + ["task"] * 10) <= most


def test_a_mixture_is_unsure_far_from_its_training_data():
    changes = [*PLAIN, "noise_uv=[]", "classifier=logistic_mixture"]
    model = rtbci.train("workload", [alpha(0, 10, 14)], changes=changes, score=False)
    person = alpha(1, 10, 14)
    near = model.decode(person)[-1].probabilities["task"]
    far = model.decode(dataclasses.replace(person, data=4 * person.data))[-1].probabilities["task"]
    assert near > 0.8
    assert far == pytest.approx(0.5, abs=0.02)
