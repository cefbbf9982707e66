"""The known panels that a bus suits, or nearly suits, as text."""

from __future__ import annotations

from collections.abc import Sequence

from dotclock._base.format import plural, printable, quantity
from dotclock._present import layout, phrases
from dotclock._records.mode import Mode
from dotclock._records.trial import Trial

_FROM_LINUX = (
    "Linux seldom gives limits, and none for setup and hold. For its panels a pass may show no more than the "
    "size, the polarities and the clock edge, so read the datasheet too."
)
_PLAN = "This is a plan, so setup, hold and whatever else needs a waveform were not judged."


def text(name: str, mode: Mode, trials: Sequence[Trial], width: int = layout.WIDTH) -> str:
    accept, near, unsure, others = [], [], [], []
    for trial in trials:
        head = [trial.report.panel, "Linux" if trial.is_from_linux else "datasheet"]
        if trial.report.verdict == "pass":
            accept.append([*head, "; ".join(_caveats(trial))])
        elif trial.changes is not None and len(trial.changes) == 1:
            near.append([*head, "; ".join([*trial.changes, *trial.needs])])
        elif trial.report.verdict == "inconclusive" and trial.changes == ():
            unsure.append([*head, "; ".join([f"not proved: {', '.join(_unproved(trial))}", *trial.needs])])
        else:
            others.append(trial.report.panel)
    outcome = f"Of {plural(len(trials), 'known panel')} of that size, it suits {len(accept) or 'none'}."
    footnotes = [_FROM_LINUX] if any(trial.is_from_linux for trial in trials) else []
    if trials and not trials[0].report.capture.format:
        footnotes.append(_PLAN)
    if trials and not mode.h_active:
        footnotes.append(
            "Without DE the bus does not show its size, so the panels were chosen by its totals."
        )
    tables = {"Suits": accept, "Near misses, with the change that each needs": near, "Inconclusive": unsure}
    return layout.joined(
        printable(f"{name}: {mode}. {outcome if trials else 'No known panel has that size.'}"),
        *(f"{title}\n{layout.table(lines, width)}" for title, lines in tables.items() if lines),
        layout.section("Need several changes", [", ".join(others)] if others else [], width),
        layout.section("Notes", footnotes, width),
    )


def _caveats(trial: Trial) -> list[str]:
    """What stands beside the verdict, less what the notes say of all such panels."""
    report = trial.report
    said = [
        words for words in phrases.qualifiers(report) if words != "plan" and not words.startswith("no limits")
    ]
    if "clock.frequency" in report and (clock := report["clock.frequency"]).verdict == "info":
        said.insert(0, f"its clock is typically {quantity(clock.typical, None, clock.unit)}")
    return [*trial.needs, *said]


def _unproved(trial: Trial) -> list[str]:
    incidents = list(dict.fromkeys(each.code for each in trial.report.incidents))
    return incidents or [row.id for row in trial.report if row.gap == "unsettled"]
