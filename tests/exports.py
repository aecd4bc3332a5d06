"""Text files in vendors' layouts, all holding the first columns of one signal."""

from rtbci.formats.amplifiers import EPOC_CHANNELS
from tests.helpers import noise

SIGNAL = (4200 + noise(64, 14)).round(2)


def _rows(cells, separator=","):
    return "".join(separator.join(map(str, cells(k, row))) + "\n" for k, row in enumerate(SIGNAL))


EMOTIV_PRO = (
    "title:a, start timestamp:1700000000.5, headset type:EPOCX, sampling rate:eeg_128;pow_8, "
    "samples:64      , version:2.1, \n"
    "Timestamp,OriginalTimestamp,EEG.Counter,EEG.Interpolated,"
    + "".join(f"EEG.{label}," for label in EPOC_CHANNELS)
    + "EEG.RawCq,EEG.Battery,EEG.BatteryPercent,MarkerIndex,MarkerType,MarkerValueInt,"
    "EEG.MarkerHardware,CQ.AF3,POW.AF3.Theta\n"
    + _rows(
        lambda k, row: [
            *([f"{1700000000.5 + k / 128:.6f}"] * 2),
            *((100 + k) % 128, 0, *row, 500, 4, 90),
            *([1, 1, 3] if k == 32 else [""] * 3),
            *(0, 4, "" if k % 16 else 1.5),
        ]
    )
)

_BENCH = (
    "title:01,recorded:11.04.19 13.48.01,sampling:128,subject:01,labels:COUNTER INTERPOLATED "
    f"{' '.join(EPOC_CHANNELS)} RAW_CQ GYROX GYROY MARKER SYNC TIME_STAMP_s TIME_STAMP_ms "
    "CQ_AF3,chan:24,units:emotiv"
)
_BENCH_ROWS = _rows(
    lambda k, row: [(100 + k) % 129, 0, *row, 500, 1700, 1650, 3 * (k == 32), 0, 5, 8 * k, 4]
)
TEST_BENCH = f"{_BENCH}\n{_BENCH_ROWS}"
TEST_BENCH_SAVED = f"{_BENCH}{',' * 17}\n{_BENCH_ROWS}"

NORAXON = (
    '"type";"name";"time_units";"begin_time";"frequency";"count"\n'
    '"record";"curl";"s";"0.00000";"2000.4";"64"\n\n'
    '"time";"Activity";"Marker";"BICEPS BR. LT (uV)";"TRICEPS (uV)"\n'
    + _rows(lambda k, row: [f"{k / 2000.4:.5f}", "", "", *row[:2]], ";").replace(".", ",")
)

OLD_OPENBCI = (
    "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    "%Other Columns = EEG data in microvolts followed by Accel Data (in G) interleaved\n"
    + _rows(lambda k, row: [(230 + k) % 256, *row[:8], 0.0, 0.0, 0.5], ", ")
)
