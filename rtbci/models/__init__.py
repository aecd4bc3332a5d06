"""Private. What a trained model is: its recipe, its file and its decoder."""
