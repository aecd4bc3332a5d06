"""Private. EDF and BDF, a few records at a time.

The libraries load a BDF file whole, and can't write gaps (EDF+D).
"""
