"""Picture faults from a model that shares no code with dotclock."""

import json

import pytest
from dotclock import check

# The figures are those that the corpus gives for each case, or that NumPy measures in its frames.
FIGURES = {
    "good": {},
    "underrun": {"lines": 30, "fill": "last_pixel"},
    "bands": {"block_lines": 8, "order": [1, 0]},
    "fours_reversed": {"block_pixels": 1, "order": [3, 2, 1, 0]},
    "stale_cache": {"run_pixels": 16, "old_colour": "black"},
    "dither": {"least": 0, "most": 3, "changes_each_frame": True},
    "depth": {"buffer_bits": 16, "scanned_bits": 32},
    "torn": {"frame": 0, "line": 108, "certain": True},
    "unaligned": {"dx": 3, "dy": 0, "wraps": True},
}


@pytest.mark.parametrize("case", FIGURES)
def test_each_picture_fault_gets_its_cause_and_no_other(corpus, case):
    folder = corpus / "causes"
    cause = json.loads((folder / "expected.json").read_text())[case]["finding"]
    report = check(folder / f"{case}.sr", folder / "panel.dts", expect=folder / "want.png", partial=True)
    assert report.verdict == ("fail" if cause else "pass")
    assert [finding.id for finding in report.findings] == ([cause] if cause else [])
    for finding in report.findings:
        assert finding.evidence.items() >= FIGURES[case].items()
