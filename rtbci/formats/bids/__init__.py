"""Writing a BIDS data set through MNE-BIDS. `readers/bids.py` reads one."""
