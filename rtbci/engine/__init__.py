"""Private. From a source, through a decoder, to outputs; headless or in a process of its own."""
