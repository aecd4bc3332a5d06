"""Private. Fitting a trained model to a few seconds of new signal, without its old recordings."""
