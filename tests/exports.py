"""Text files in vendors' layouts, all holding the first columns of one signal; and workbooks."""

import xlsxwriter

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

_CODES = {0: ["768:786", "0.0:0.00390625", "0:0"], 32: ["769", "0.25", "0.125"]}
OPENVIBE = "Time:128Hz,Epoch,C3,Cz,C4,Event Id,Event Date,Event Duration\n" + _rows(
    lambda k, row: [f"{k / 128:.10f}", k // 32, *row[:3], *_CODES.get(k, [""] * 3)]
)
OLD_OPENVIBE = "Time (s);C3;Cz;C4;Sampling Rate\n" + _rows(
    lambda k, row: [f"{k / 128:.4f}", *row[:3], "" if k else 128], ";"
)

NEUROSITY = _rows(
    lambda k, row: [k % 25, *row[:8], "blink" if k == 50 else "", 1_600_000_000_000 + 4 * k], ", "
)
UNICORN = _rows(lambda k, row: [*row, 93.3, k + 1, 1])

TRIGNO_DISCOVER = (
    "Application:, Trigno Discover (2.0.1.3)\nDate/Time:, 3/4/2024 9:00:00 AM\n"
    "Collection Length (seconds):, 0.064\nAvanti Sensor 1 (501), , , , Avanti Sensor 2 (502)\n"
    "sensor mode: 65, , , , sensor mode: 40\n"
    "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G), "
    "EMG 1 Time Series (s), EMG 1 (mV)\n, 1000.0 Hz, , 125 Hz, , 1000.0 Hz\n"
    ", 0.001 s, , 0.008 s, , 0.001 s, , Type, Name, Label, Time (s), , Pair\n"
    + _rows(
        lambda k, row: [
            *(k / 1000, f"{row[0] / 1000:.5f}", *([k / 125, 0.9 + k / 100] if k < 8 else ["", ""])),
            *(k / 1000, f"{row[1] / 1000:.5f}", "", *([] if k else ["General", "E", "go", 0.05])),
        ],
        ", ",
    )
)


def workbook(path, corner=(0, 0), **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "hh:mm:ss.000"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return path
