"""Private. Scoring recipes and models on recordings that they were not fitted to."""
