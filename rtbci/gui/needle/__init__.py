"""Needle EMG's views. They take arrays in µV and decisions, so any page can use them."""
