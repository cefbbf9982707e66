"""The JSON that crosses to and from the core. It becomes records here, and nowhere else."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import msgspec

from dotclock._engine import core
from dotclock._records.panel import PanelFile, PanelRecord
from dotclock._records.plain import from_plain, to_plain
from dotclock._records.report import SCHEMA, ReportRecord, Verdict
from dotclock._records.setup import Setup
from dotclock._records.summary import Summary
from dotclock._records.video import FrameIndex


def write(record: object) -> str:
    return json.dumps(to_plain(record))


def write_setup(setup: Setup, guessed: Mapping[str, str]) -> str:
    """The core takes the wiring's keys beside the others, and its tables as lists of pairs."""
    values = vars(setup.wiring) | {key: value for key, value in vars(setup).items() if key != "wiring"}
    tables = {"map": setup.wiring.map, "delay_ns": setup.wiring.delay_ns, "guessed": guessed}
    return write(values | {key: list(table.items()) for key, table in tables.items()})


def read_panel(text: str, file: PanelFile) -> PanelRecord:
    data, words = _parse(text)
    rows = {id: {"title": title, "limit": limit} | data["rows"][id] for id, title, limit in words}
    return from_plain(data | {"file": to_plain(file), "rows": rows}, PanelRecord)


def read_summary(text: str, name: str) -> Summary:
    return from_plain(_complete_summary(_parse(text), name), Summary)


def read_video(text: str, name: str) -> tuple[FrameIndex, Summary]:
    index, summary = _parse(text)
    return from_plain(index, FrameIndex), from_plain(_complete_summary(summary, name), Summary)


def read_report(text: str, name: str, panel: PanelRecord, partial: bool) -> ReportRecord:
    data = _complete_summary(_parse(text), name)
    data |= {"schema": SCHEMA, "dotclock": core.VERSION, "panel": panel.name, "datasheet": panel.datasheet}
    data |= {"partial": partial, "findings": [], "checks": [_complete_row(row) for row in data["checks"]]}
    return from_plain(data, ReportRecord)


def read_wiring(text: str) -> dict[str, str]:
    return dict(from_plain(_parse(text), list[tuple[str, str]]))


def read_verdict(text: str) -> Verdict:
    verdict: Verdict = _parse(text)
    return verdict


def _parse(text: str) -> Any:
    return msgspec.json.decode(text)


def _complete_summary(data: dict[str, Any], name: str) -> dict[str, Any]:
    """Adds what the core does not know. Every summary passes here, also that of a report or a video."""
    return data | {"capture": {"name": name, "sha256": None} | data["capture"]}


def _complete_row(data: dict[str, Any]) -> dict[str, Any]:
    return data | {"waiver": None}
