"""The views that belong to one kind of model, and show only while such a model runs."""

from rtbci.gui.engine_link import EngineLink
from rtbci.gui.monitor.feedback import FeedbackView
from rtbci.gui.monitor.responses import ResponsesView
from rtbci.gui.monitor.targets import TargetsView

MethodView = FeedbackView | ResponsesView | TargetsView


def method_views(link: EngineLink) -> dict[str, MethodView]:
    """Return each by its panel's name. Its ``suits`` tells whether it belongs to a model."""
    return {
        "Feedback": FeedbackView(link),
        "Targets": TargetsView(link),
        "Responses": ResponsesView(link),
    }
