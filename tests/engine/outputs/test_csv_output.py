import errno
import math

from rtbci import Decision
from rtbci.engine.outputs.csv_output import CsvFile, CsvRows
from rtbci.engine.outputs.tables import decision_table
from tests.helpers import read_csv


def test_labels_stay_text_and_rows_are_on_disk_at_once(tmp_path):
    classes = ["=1+1", 'a,"b"\nü', "-1"]
    output = CsvFile(tmp_path / "out.csv", decision_table(classes))
    assert list(tmp_path.iterdir()) == []
    output.on_connect(None, [])
    for label in classes:
        output.on_decision(Decision(4, label, dict.fromkeys(classes, 1 / 3)))
    output.on_decision(Decision(5, "unknown", dict.fromkeys(classes, math.nan), "flat: A, B"))
    rows = read_csv(tmp_path / "out.csv")
    output.close()
    assert list(rows[0]) == ["time", "label", *(f"p_{name}" for name in classes), "reason"]
    assert [row["label"] for row in rows] == ["'=1+1", classes[1], "-1", "unknown"]
    assert float(rows[0]["p_-1"]) == 1 / 3
    assert list(rows[-1].values()) == ["5.000000", "unknown", "nan", "nan", "nan", "flat: A, B"]


def test_a_full_disk_is_reported_once_and_decoding_goes_on(tmp_path, caplog, monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    output = CsvFile(tmp_path / "out.csv", decision_table(["a"]))
    output.on_connect(None, [])
    monkeypatch.setattr(CsvRows, "_write", disk_full)
    for time in (4, 5):
        output.on_decision(Decision(time, "a", {"a": 1.0}))
    output.close()
    assert output.failed
    assert caplog.text.count("No space left") == 1
