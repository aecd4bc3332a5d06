"""Private. The boundary between the engine's process and the window's."""
