"""Private. Signal processing that carries its state from one chunk to the next."""
