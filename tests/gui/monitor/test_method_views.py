import msgspec
import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.dsp.montage import used_columns
from rtbci.engine.remote import messages
from rtbci.gui.monitor.method_views import method_views
from rtbci.models.model import fitted_of
from tests.gui.scripted_engine import facts


@pytest.fixture
def shown(qtbot, fed_link):
    """Feeds a simulated person's first seconds, with their decisions, and returns the one view."""
    views = method_views(fed_link)

    def show(model, seconds):
        person = simulator(model.name)(0)
        decoder = model.decoder(person.channels, 256)
        known = {"recipe": fitted_of(model).recipe, "window_s": model.window_s}
        known["columns"] = used_columns(decoder.channels, person.channels)
        bound = msgspec.structs.replace(facts(model.name, model.classes), **known)
        fed_link.connect_signal(person.channels, 256)
        (view,) = [each for each in views.values() if each.suits(bound)]
        qtbot.addWidget(view)
        view.show()
        data = person.data[: seconds * 256]
        updates = [
            messages.DecisionUpdate(each, round(each.time * 256) - 1, each.time)
            for each in decoder.push(data, markers=person.events)
        ]
        fed_link.feed(data, messages.Bound(bound), *updates)
        return view, [each.decision for each in updates]

    return show


def test_the_feedback_view_draws_the_value_and_its_threshold(shown):
    view, decisions = shown(rtbci.load_model("alpha", "reference_s=2"), 6)
    assert view.title.text() == "8 to 12 Hz at P3, P4, rewarded above the threshold"
    value, threshold, reward, _ = (curve.getData()[1] for curve in view.curves)
    np.testing.assert_allclose(value, np.clip([e.feedback.value_db for e in decisions], -15, 15))
    assert threshold[-1] == decisions[-1].feedback.threshold_db
    assert np.isfinite(reward).tolist() == [each.label == "reward" for each in decisions]


def test_the_spectrum_peaks_at_the_target_that_is_looked_at(shown):
    view, _ = shown(rtbci.load_model("ssvep"), 12)
    hz, levels = view.curve.getData()
    assert hz[levels.argmax()] == pytest.approx(17, abs=0.2)
    assert view.title.text().endswith("Chosen: 13Hz, 17Hz")


def test_the_targets_mean_has_its_p300_and_the_text_ends_with_its_source(shown, fed_link):
    view, _ = shown(rtbci.train("p300", [simulator("p300")(1)]), 30)
    assert (view.channel.currentText(), view.counts) == ("Pz", [100, 20])
    (times, others), (_, targets) = (curve.getData() for curve in view.curves)
    assert times[(targets - others).argmax()] == pytest.approx(0.33, abs=0.03)
    assert view.spelled.text().startswith("HE ")
    fed_link.connect_signal(["Cz"], 256)
    assert (view.spelled.text(), view.counts) == ("", [0, 0])
