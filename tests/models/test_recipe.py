import pytest

from rtbci import RtbciError
from rtbci.features.fractal import Higuchi, Katz
from rtbci.models.catalogue import builtin_recipes, load_recipe

PAPER = builtin_recipes()["workload-paper"].read_text(encoding="utf-8")


@pytest.mark.parametrize("recipe", builtin_recipes())
def test_builtin_recipes_load(recipe):
    assert load_recipe(recipe).name == recipe


def test_the_paper_recipe_has_the_papers_values():
    recipe = load_recipe("workload-paper")
    assert (recipe.rate_hz, recipe.window_samples, recipe.hop_samples()) == (128, 512, 128)
    assert [each.hz for each in recipe.all_filters] == [1, pytest.approx((48, 51.8), abs=0.05)]
    assert recipe.features == (Higuchi(k_max=6),)
    assert (recipe.classifier.sigma, recipe.classifier.c) == (0.25, 4)


def test_changes_select_the_papers_options():
    changes = ["mains_hz=60", "features=Katz", "classifier=knn", "classifier.k=5", "channels=O1,O2"]
    recipe = load_recipe("workload-paper", changes)
    assert recipe.all_filters[-1].hz[0] == 58
    assert (recipe.features, recipe.classifier.k, recipe.channels) == ((Katz(),), 5, ("O1", "O2"))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_reads_a_recipe_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "mine.toml"
    path.write_bytes(PAPER.replace("\n", newline).encode(encoding))
    assert load_recipe(path) == load_recipe("workload-paper")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("windows=4", "unknown field `windows`. Its options are: .*window_s"),
        ("window_s=four", "Expected `float`, got `str` - at `window_s`"),
        ("window_s=nan", "window_s"),
        ("window_s=1e9", "A window takes from 4 samples"),
        ("hop_s=0.001", "shortest is one sample"),
        ("features=fractal", "no feature 'fractal'. The kinds are: .*higuchi, katz"),
        ("features=[]", "names no feature"),
        ("features.k_max=1", "higuchi: Expected `int` >= 2"),
        ("window_s=0.05", "needs a window of 12 samples"),
        ("classifier.k=3", "classifier svm: .*`k`. Its options are"),
        ("classifier={c=1}", "needs a `kind`"),
        ("filters.hz=70", "below 64 Hz"),
        ("mains_hz=65", "below 64 Hz"),
        ('features={kind="band_power",bands_hz=[[30,90]]}', "end by 64 Hz"),
        ("channels=T3,T7", "twice"),
        ("channels.x=1", "doesn't name one setting"),
        ("classes=rest,unknown", "none may be called 'unknown'"),
        ("montage=scalp", "needs a `pool`"),
        ("montage=single", "must name one channel"),
        ("features.contrast=true", "needs the recipe to have a `pool`"),
        ("baseline_s=30", "go together"),
        ('alarm={label="a",on=0.3,off=0.5}', "`off` must not be above"),
        ("selection=genetic", "The kinds are: electrodes, swarm"),
        ("min_rate_hz=500", "must not be above rate_hz"),
        ("format=99", "Upgrade rtbci"),
        ("knn", "not KEY=VALUE"),
    ],
)
def test_a_mistake_is_named(change, message):
    with pytest.raises(RtbciError, match=message):
        load_recipe("workload-paper", [change])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"rate_hz = 1\nwindow_s 4", "not valid TOML.*line 2"),
        (b"rate_hz = 1\nname = '\xe9'", "Line 2 is not Unicode"),
        (b"", "missing required field `channels`"),
    ],
)
def test_a_bad_file_is_named(tmp_path, content, message):
    (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(RtbciError, match=f"mine.toml: .*{message}"):
        load_recipe(tmp_path / "mine.toml")
