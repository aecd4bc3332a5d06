"""Private. Amplifiers without an LSL program of their own, read through BrainFlow."""
