"""Private. Calibration and feedback experiments: their protocols, trials and results. No Qt."""
