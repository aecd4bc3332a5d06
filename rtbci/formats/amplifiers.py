"""Facts about amplifiers."""

EPOC_CHANNELS = (
    *("AF3", "F7", "F3", "FC5", "T7", "P7", "O1"),
    *("O2", "P8", "T8", "FC6", "F4", "F8", "AF4"),
)
EPOC_RATE_HZ = 128.0

# The Clinical BCI Challenge's cap.
GRASP_CHANNELS = ("F3", "FC3", "C3", "CP3", "P3", "FCz", "CPz", "F4", "FC4", "C4", "CP4", "P4")
