"""The live traces: the shared display, fed from the engine, with the last minutes kept."""
