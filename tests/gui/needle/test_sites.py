import dataclasses

import pytest

import rtbci
from rtbci.gui.needle.sites import NeedleSource, Sites
from rtbci.models.card import Card

LIVE = NeedleSource("Rig", Card(data="", windows={}, trained_with="", limits=("biceps",)), 4)


@pytest.fixture
def sites(qtbot, units):
    qtbot.addWidget(made := Sites(units))
    made.show()
    made.begin(LIVE)
    return made


def listed(sites):
    return [row[1:] for row in sites.table.rows]


def test_a_needle_that_has_not_moved_is_one_site(sites, units, decide, click):
    units.show_decision(decide(104, {1: 100, 2: 300}))
    assert (sites.add.isEnabled(), sites.pattern.text()) == (False, "")
    sites.muscle.setCurrentText("Biceps brachii")
    assert (sites.measures[1].text(), sites.pattern.text()) == ("200 µV", "This site looks normal")
    click(sites.add)
    units.show_decision(decide(160, {1: 100, 2: 500, 3: 600}))
    assert sites.add.text() == "Replace site 1"
    click(sites.add)
    for time, text in ((162, "Replace site 1"), (165, "Add this site")):  # it has been moved
        units.show_decision(decide(time, {1: 100, 4: 900, 5: 1100}, "als"))
        assert sites.add.text() == text
    click(sites.add)
    assert listed(sites) == [["Biceps", "3", "8.0", "400"], ["Biceps", "3", "8.0", "700"]]
    assert sites.result.text().startswith("Biceps: 2 sites, 6 motor units: 8.0 ms, 550 µV")
    units.show_decision(rtbci.Decision(170, "unknown", {}))
    assert (sites.add.isEnabled(), sites.measures[0].text()) == (False, "–")


def test_a_listed_site_is_corrected_removed_and_restored(sites, units, decide, click, click_row):
    sites.muscle.setCurrentText("Biceps brachii")
    for decision in (decide(4, {1: 100, 2: 300}), decide(20, {3: 900}, "als")):
        units.show_decision(decision)
        click(sites.add)
    click_row(sites.table, 0)
    units.show_decision(decide(21, {1: 800, 3: 900}, "als"))
    assert sites.pattern.text() == "Site 1 looks normal"
    click_row(units.table, 0)
    click(units.reject)
    sites.muscle.setCurrentText("Another muscle")
    corrected = [["Other", "1", "8.0", "300"], ["Biceps", "1", "8.0", "900"]]
    assert (listed(sites), "Over these" in sites.result.text()) == (corrected, False)
    click(sites.done)
    assert (sites.muscle.currentText(), sites.measures[1].text()) == ("Biceps brachii", "850 µV")

    click_row(sites.table, 1)
    click(sites.remove)
    assert listed(sites) == corrected[:1]
    click(sites.restart)
    assert (listed(sites), sites.muscle.currentIndex()) == ([], 0)
    for _ in range(2):
        click(sites.undo)
    assert listed(sites) == corrected


def test_another_source_starts_empty_and_can_go_on_with_the_same_person(
    sites, units, decide, click
):
    first = dataclasses.replace(LIVE, name="a/<b>one.edf", duration_s=11)
    sites.begin(first)
    sites.muscle.setCurrentText("Biceps brachii")
    for decision in (decide(4, {1: 100}), decide(11, {2: 200})):  # a short file is one site
        units.show_decision(decision)
        click(sites.add)
    assert sites.table.rows == [["1  <b>one", "Biceps", "1", "8.0", "200"]]
    sites.begin(dataclasses.replace(LIVE, is_simulated=True))
    assert (listed(sites), sites.bring_back.isVisible()) == ([], False)

    sites.begin(dataclasses.replace(first, name="two.edf"))
    assert (listed(sites), sites.undo.isVisible(), units.decision) == ([], False, None)
    assert sites.muscle.currentIndex() == 0
    click(sites.bring_back)
    units.show_decision(decide(4, {1: 400}))
    click(sites.add)
    assert [row[-1] for row in sites.table.rows] == ["200", "400"]
    assert sites.result.text().endswith("Over these, the muscle looks normal.")
