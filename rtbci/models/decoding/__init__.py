"""Private. The one path from samples to decisions."""
