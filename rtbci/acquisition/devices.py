"""Facts about amplifiers."""

EPOC_CHANNELS = (
    *("AF3", "F7", "F3", "FC5", "T7", "P7", "O1"),
    *("O2", "P8", "T8", "FC6", "F4", "F8", "AF4"),
)
EPOC_RATE_HZ = 128.0
