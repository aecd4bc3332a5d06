"""The display of traces, for a live stream and for a file. `display.TraceDisplay` tells its use."""
