"""Promises about the package as a whole."""

import ast
import graphlib
import importlib
import pkgutil
import re

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.cli import main
from rtbci.features import FEATURES
from rtbci.models.catalogue import pretrained_models
from rtbci.models.classifiers import CLASSIFIERS
from rtbci.models.motor_units import DECOMPOSITIONS
from rtbci.models.recipe import Recipe
from rtbci.models.selection import SELECTORS
from tests.helpers import ROOT, SIMULATED_EDF, finish


def kernels():
    names = [module.name for module in pkgutil.walk_packages(rtbci.__path__, "rtbci.")]
    modules = [importlib.import_module(name) for name in names if ".gui." not in name]
    return {
        each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
    }


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions, and those for type checkers, count too."""
    imports = {}
    for path in (ROOT / "rtbci").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        found = [node for node in nodes if isinstance(node, ast.ImportFrom)]
        imports[name] = [(node.module, each.name) for node in found for each in node.names]
    graph = {
        name: {f"{home}.{each}" if f"{home}.{each}" in imports else home for home, each in found}
        for name, found in imports.items()
        if name != "rtbci"  # whose names load lazily
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 300


def test_kernels_are_cached_and_release_the_gil():
    assert len(kernels()) > 10
    for kernel in kernels():
        assert kernel.targetoptions["nogil"], kernel
        assert kernel.stats.cache_path, kernel


def test_the_live_path_is_warm_and_light(commands, name):
    """Once the stream is open nothing compiles, and no heavy library was ever imported."""
    script = f"""
import sys
from numba.core.dispatcher import Dispatcher
from rtbci.cli import main
from rtbci.acquisition.lsl.source import Source

def compiled():
    ours = [module for name, module in list(sys.modules.items()) if name.startswith("rtbci.")]
    values = [value for module in ours for value in vars(module).values()]
    return sum(len(each.signatures) for each in values if isinstance(each, Dispatcher))

counts, subscribe = [], Source.subscribe
Source.subscribe = lambda *given: counts.append(compiled()) or subscribe(*given)
main(["run", "--model", "workload", "--stream", "{name}", "--wait", "60"], standalone_mode=False)
assert set(counts) == {{compiled()}} and counts[0] > 5, (counts, compiled())
assert not {{"sklearn", "mne", "PyQt6", "scipy.signal", "edfio"}} & set(sys.modules)
"""
    commands.start("replay", SIMULATED_EDF, "--name", name, "--speed", 100, "--wait", 120)
    assert len(finish(commands.python("-c", script))[0].splitlines()) == 53


@pytest.mark.parametrize("pretrained", pretrained_models())
def test_no_array_type_or_rate_compiles_anything_new(pretrained):
    model, person = rtbci.load_model(pretrained), simulator(pretrained)(0)
    model.decoder(model.channels, model.rate)
    before = {kernel: len(kernel.signatures) for kernel in kernels()}
    end = 100_000 if model.has_motor_units else 1100
    for rate in (model.rate, *((2e4, np.int64(24000)) if end > 1100 else (250.0, np.int64(256)))):
        for data in (person.data, person.data.astype(np.float32), np.asfortranarray(person.data)):
            decoder = model.decoder(person.channels, rate)
            assert decoder.push(data[:1]) + decoder.push(data[1:end])
    assert {kernel: len(kernel.signatures) for kernel in kernels()} == before


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "replay_data" / "README.md"]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_manuals_offline_examples_run(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    example = "".join(block for block in blocks if "rtbci.stream(" not in block)
    assert all(f"`{name}" in page for name in rtbci.__all__)
    monkeypatch.chdir(tmp_path)
    exec(example.replace("replay_data/", f"{ROOT.as_posix()}/replay_data/"), {})
    assert len(capsys.readouterr().out.splitlines()) == 52


def test_the_manual_names_every_kind_and_key():
    page = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
    for word in [*FEATURES, *CLASSIFIERS, *SELECTORS, *DECOMPOSITIONS, *Recipe.__struct_fields__]:
        assert f"`{word}`" in page or f"`[{word}]`" in page, word


def test_the_manuals_commands_have_the_options_that_it_gives_them():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "replay_data" / "README.md"]
    text = "".join(page.read_text(encoding="utf-8") for page in pages).replace("\\\n", " ")
    lines = re.findall(r"(?:^    |`)rtbci ([a-z][^`#\n]*)", text, re.MULTILINE)
    assert {line.split()[0] for line in lines} == set(main.commands)
    for line in lines:
        words = line.split()
        command = main.commands[words[0]]
        command = command.commands[words[1]] if words[0] == "data" else command
        known = {flag for option in command.params for flag in option.opts}
        assert {word for word in words if word.startswith("--")} <= known, line
