"""Views of the signal's frequencies, as it was sent."""
