"""Private. Recipes, training, the model file and the decoder."""
