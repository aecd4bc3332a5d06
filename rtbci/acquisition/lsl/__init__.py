"""Private. Finding, receiving and publishing LSL streams."""
