"""Private. Driving other programs and devices with decisions."""
