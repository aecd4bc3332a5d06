import re

import pytest

from tests.helpers import ROOT, finish

PRINTED = {
    "add_a_feature": r"(rest|task)\n",
    "decode_a_file": r"( +[\d.]+ s  (rest|task)  [01]\.\d\d  \n){52}",
    "own_estimator": r"(rest|task)\n",
    "react_live": r"now rest \nnow task \n(now \w+ \n)*",
    "train_on_your_data": r"<rtbci.Model grasp: left, right> on .*C3.* score None\n",
}


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_it_runs(commands, script):
    printed = finish(commands.python(script))[0]
    assert re.fullmatch(PRINTED[script.stem], printed)
