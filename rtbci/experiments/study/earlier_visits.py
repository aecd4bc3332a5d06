"""What a visit without a visit.json says of itself, in its report and its folder's name."""

import html
import re
from pathlib import Path

from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.experiments.study.records import ModelRecord, RunRecord, VisitRecord

_NAME = re.compile(
    r"(?:(.+?)-)??(grasp-control|[^-]+)-(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)(\d\d)(?:-\d+)?"
)
_TRAINED = re.compile(r"<h2>(?:Trained in this visit: )?([^<]+\.rtbci)</h2>")


def record_from_name(name: str) -> VisitRecord:
    """A protocol's name may have hyphens too, so only those that ship are told from the code."""
    if not (named := _NAME.fullmatch(name)):
        return VisitRecord()
    began = "{}T{}:{}:{}".format(*named.groups()[2:])
    return VisitRecord(participant=named[1] or "", protocol=named[2], began=began)


def record_from_report(folder: Path) -> VisitRecord:
    """Only the report has the code as it was typed, so the name counts only without a report."""
    page, named = _report(folder / "report.html"), record_from_name(folder.name)
    rows = [
        [html.unescape(cell) for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.DOTALL)]
        for row in re.findall(r"<tr[^>]*>(.*?)</tr>", page.partition("<h2>Trials")[0], re.DOTALL)
    ]
    facts = {row[0]: row[1] for row in reversed(rows) if len(row) == 2}
    title = re.search(r"<h1>(.*?)</h1>", page, re.DOTALL)
    record = VisitRecord(
        participant=facts.get("Participant", named.participant),
        began=named.began,
        protocol=html.unescape(title[1]) if title else named.protocol,
        stream=facts.get("Stream", ""),
        is_simulated="The participant is SIMULATED" in page,
        is_finished=True,
    )
    runs = page.partition("<h2>Runs</h2>")[2].partition("</table>")[0].count("<tr")
    if start := next((k + 1 for k, row in enumerate(rows) if row[:2] == ["Run", "Kind"]), 0):
        record.runs = [_run(row) for row in rows[start : start + runs - 1] if len(row) >= 4]
    if trained := _TRAINED.search(page):
        score, chance = (_number(facts.get(name, "")) for name in ("Held-out score", "Chance"))
        record.models = [ModelRecord(file=html.unescape(trained[1]), score=score, chance=chance)]
    return record


def _report(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file.read(MAX_HEADER_BYTES).decode(errors="replace")
    except OSError:
        return ""


def _run(row: list[str]) -> RunRecord:
    model = row[3].partition(",")[0] if len(row) == 5 else ""
    return RunRecord(kind=row[1], is_whole="unfinished" not in row[2], model=model)


def _number(text: str) -> float | None:
    return float(found[0]) if (found := re.match(r"\d\.\d+", text)) else None
