"""Private. Where decisions go: LSL, CSV, devices and plugins."""
