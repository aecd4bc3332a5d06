"""The views that belong to one kind of model, and show only while such a model runs."""

from rtbci.gui.engine_link import EngineLink
from rtbci.gui.monitor.feedback import FeedbackView

MethodView = FeedbackView


def method_views(link: EngineLink) -> dict[str, MethodView]:
    """Return each by its panel's name. Its ``suits`` tells whether it belongs to a model."""
    return {"Feedback": FeedbackView(link)}
