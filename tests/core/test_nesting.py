"""Settings that are nested too deeply get one sentence."""

import pytest

from rtbci import RtbciError
from rtbci.experiments.protocol_file import load_protocol
from rtbci.formats.profiles import load_profile
from rtbci.models.catalogue import load_recipe


@pytest.mark.parametrize("load", [load_recipe, load_profile, load_protocol])
@pytest.mark.parametrize(
    "text",
    [
        "features = " + "[" * 5000 + "]" * 5000,
        "features = " + "[" * 200 + "]" * 200,
        "classifier = " + "{kind = " * 5000 + "1" + "}" * 5000,
        "[classifier" + ".kind" * 5000 + "]",
    ],
    ids=["lists", "fewer lists", "tables", "dotted keys"],
)
def test_a_file(tmp_path, load, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(RtbciError, match=r"is nested more than 32 levels deep\.$"):
        load(tmp_path / "a.toml")


def test_a_change():
    with pytest.raises(RtbciError, match="change is nested"):
        load_recipe("grasp", ["features=" + "[" * 5000 + "]" * 5000])
