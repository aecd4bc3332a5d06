"""Calibration, training and feedback, as one guided flow."""
