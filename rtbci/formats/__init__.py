"""Private. Files in and out, stream descriptions, device profiles and public data sets."""
