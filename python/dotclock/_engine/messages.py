"""The JSON that crosses to and from the core. It becomes records here, and nowhere else."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from dotclock._engine import core, wording
from dotclock._engine.wording.table import Code
from dotclock._records.combined import Combined
from dotclock._records.panel import PanelFile, PanelRecord
from dotclock._records.plain import from_plain, to_plain
from dotclock._records.report import SCHEMA, Margin, Overall, PictureVerdict, ReportRecord
from dotclock._records.setup import Setup
from dotclock._records.summary import Summary
from dotclock._records.video import FrameIndex, PictureSigns

_NOT_FOR_CORE = ("wiring", "seeks_wiring")
_Fields = dict[str, object]
"""A record's fields on their way into it, where their types are checked."""


def write(record: object) -> str:
    return json.dumps(to_plain(record))


def write_setup(setup: Setup, guessed: Mapping[str, str]) -> str:
    """The core takes the wiring's keys beside the others, and its tables as lists of pairs."""
    options = {key: value for key, value in vars(setup).items() if key not in _NOT_FOR_CORE}
    values = vars(setup.wiring) | options
    tables = {"map": setup.wiring.map, "delay_ns": setup.wiring.delay_ns, "guessed": guessed}
    return write(values | {key: list(table.items()) for key, table in tables.items()})


def read_panel(text: str, file: PanelFile) -> PanelRecord:
    data, words, own_wires = _parse(text)
    rows = {id: {"title": title, "limit": limit} | data["rows"][id] for id, title, limit in words}
    return from_plain(data | {"file": to_plain(file), "rows": rows, "own_wires": own_wires}, PanelRecord)


def read_summary(text: str, name: str) -> Summary:
    return from_plain(_complete_summary(_parse(text), name), Summary)


def read_video(text: str, name: str) -> tuple[FrameIndex, Summary]:
    index, summary = _parse(text)
    return from_plain(index, FrameIndex), from_plain(_complete_summary(summary, name), Summary)


def read_frame_index(text: str) -> FrameIndex:
    return from_plain(_parse(text), FrameIndex)


def read_picture_signs(text: str) -> PictureSigns:
    return msgspec.json.decode(text, type=PictureSigns)


def read_report(text: str, name: str, panel: PanelRecord) -> ReportRecord:
    data = _complete_summary(_parse(text), name)
    codes = from_plain(data, _ReportCodes)
    data |= {"schema": SCHEMA, "dotclock": core.VERSION, "panel": panel.name, "datasheet": panel.datasheet}
    data |= {
        "panel_sha256": panel.file.sha256,
        "findings": [],
        "checks": [_complete_row(row, codes, panel) for row in codes.checks],
        "not_checked": list(map(wording.not_checked, codes.not_checked)),
    }
    return from_plain(data, ReportRecord)


def read_picture_verdict(text: str) -> PictureVerdict:
    return from_plain(_parse(text)["picture"], PictureVerdict)


class _Margins(msgspec.Struct):
    checks: tuple[Margin, ...]


def read_margins(text: str) -> tuple[Margin, ...]:
    return msgspec.json.decode(text, type=_Margins).checks


def read_combined(text: str, names: Sequence[str]) -> Combined:
    data, finding = _parse(text), None
    if code := data["mismatch"]:
        captures = [names[capture] for capture in code.get("captures") or [code["capture"]]]
        evidence = {"captures": captures} | {key: code[key] for key in ("key", "values") if key in code}
        advice = "Record every capture from the same board, with the same settings, while it runs."
        message = f"{wording.mismatch(code, names)}. {advice}"
        finding = {"id": "captures.disagree", "message": message, "evidence": evidence}
    rows = [
        row | {"mismatch": wording.mismatch(code, names) if row["is_mismatched"] else None}
        for row in data["rows"]
    ]
    return from_plain(data | {"rows": rows, "finding": finding}, Combined)


def read_wiring(text: str) -> dict[str, str]:
    return dict(from_plain(_parse(text), list[tuple[str, str]]))


def read_overall(text: str) -> Overall:
    return from_plain(_parse(text), Overall)


def _parse(text: str) -> Any:
    return msgspec.json.decode(text)


class _SummaryCodes(msgspec.Struct):
    """What has to be completed in a summary. Its other fields go into the record as they are."""

    capture: _Fields
    assumptions: list[Code]
    warnings: list[Code]


class _RowCodes(msgspec.Struct):
    id: str
    seen: Code | None
    reasons: list[Code]
    bound: str | None = None


class _Length(msgspec.Struct):
    duration_s: float | None


class _ReportCodes(msgspec.Struct):
    capture: _Length
    checks: list[_Fields]
    serial: Code | None
    not_checked: list[Code]


def _complete_summary(fields: _Fields, name: str) -> _Fields:
    """Words the codes, and adds what the core does not know. Also for the summary of a report or a video."""
    codes = from_plain(fields, _SummaryCodes)
    return fields | {
        "capture": {"name": name, "sha256": None, **codes.capture},
        "assumptions": list(map(wording.remark, codes.assumptions)),
        "warnings": list(map(wording.remark, codes.warnings)),
    }


def _complete_row(fields: _Fields, report: _ReportCodes, panel: PanelRecord) -> _Fields:
    codes = from_plain(fields, _RowCodes)
    why = panel.rows[codes.id].not_judged if codes.id in panel.rows else None
    facts = {"why": why, "check": fields}
    notes = [wording.reason({**reason, **facts}, report.capture.duration_s) for reason in codes.reasons]
    seen = {**fields, "code": "bound"} if codes.bound else codes.seen
    return fields | {
        "waiver": None,
        "note": "; ".join(notes) or None,
        "notes": notes,
        "reasons": [reason.get("doubt", reason["code"]) for reason in codes.reasons],
        "seen": seen and wording.seen(seen, report.serial),
        "active_level": seen["level"] if seen and seen["code"] == "active" else None,
    }
