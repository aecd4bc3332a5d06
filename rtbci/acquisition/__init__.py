"""Private. Where samples come from: LSL streams, files and simulators."""
