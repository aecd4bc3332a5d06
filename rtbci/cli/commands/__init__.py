"""Private. One command to a file."""
