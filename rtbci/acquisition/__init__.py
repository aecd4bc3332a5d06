"""Private. Live signal: LSL streams, the recorder, replay and simulators."""
