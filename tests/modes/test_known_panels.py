"""The panels whose figures come from Linux."""

import csv

import pytest
from dotclock import Panel, PanelError, check, check_mode, synthesize

# In panel-simple.c the first has ranges, and the second a single mode.
RANGES, SINGLE = "rocktech,rk043fn48h", "newhaven,nhd-4.3-480272ef-atxl"
ROWS = {
    "h_active": "line.active",
    "h_front_porch": "line.front_porch",
    "h_sync": "hsync.width",
    "h_back_porch": "line.back_porch",
    "v_active": "frame.active",
    "v_front_porch": "frame.front_porch",
    "v_sync": "vsync.width",
    "v_back_porch": "frame.back_porch",
    "clock_hz": "clock.frequency",
}
FLAGS = {"hsync_active": "hsync.polarity", "vsync_active": "vsync.polarity", "de_active": "de.level"}


def failing(report):
    return [row.id for row in report if row.verdict == "fail"]


@pytest.mark.parametrize(
    ("name", "changes", "rows"),
    [
        (RANGES, {"h_front_porch": 10, "clock_hz": 12e6}, []),
        (RANGES, {"h_front_porch": 11}, ["line.front_porch"]),
        (RANGES, {"clock_hz": 12.1e6}, ["clock.frequency"]),
        (RANGES, {"h_sync": 4}, []),
        (SINGLE, {"h_back_porch": 90, "v_sync": 1, "clock_hz": 20e6}, []),
        (SINGLE, {"v_active": 270}, ["frame.active"]),
        (SINGLE, {"hsync_active": "high"}, ["hsync.polarity"]),
        (SINGLE, {"latch": "rising"}, ["clock.edge"]),
    ],
)
def test_a_range_is_a_limit_and_a_single_value_is_only_typical(name, changes, rows):
    report = check_mode(Panel.load(name).recommended_mode().replace(**changes), name)
    assert (failing(report), report.verdict) == (rows, "fail" if rows else "pass")


def test_a_capture_is_judged_and_its_report_says_where_the_figures_come_from():
    report = check(synthesize(SINGLE, mode={"h_back_porch": 9}, frames=2), SINGLE.upper())
    assert (report.verdict, report.panel) == ("pass", SINGLE)
    for output in (str(report), report.to_json(), report.to_html(), report.to_junit()):
        assert "Linux 6.12.121, not from a datasheet" in " ".join(output.split())
    assert "clock.edge" in failing(check(synthesize(SINGLE, faults="wrong-edge", frames=2), SINGLE))


@pytest.mark.parametrize(
    ("name", "bits", "modeline", "latch"),
    [
        ("bananapi,s070wv20-ct16", 6, "30 800 840 888 928 480 493 496 525", None),
        ("cdtech,s043wq26h-ct7", 8, "9 480 485 490 530 272 280 288 296 -hsync -vsync", "falling"),
        ("koe,tx14d24vm1bpa", 6, "5.85 320 350 355 385 240 246 248 253", None),
        ("tpk,f07a-0102", 8, "33.26 800 840 968 1056 480 490 492 525", "falling"),
    ],
)
def test_a_panel_without_a_bus_format_is_known_too(name, bits, modeline, latch):
    panel = Panel.load(name)
    assert modeline in panel.recommended_mode().export("modeline")
    assert (panel.bits, panel.bus["latch"] if "clock.edge" in panel.rows else None) == (bits, latch)
    assert check_mode(modeline, name).verdict == "pass"


def test_the_command_searches_by_word_and_size(cli):
    def found(words):
        return [line.split()[0] for line in cli("panels", words)[1].splitlines()]

    assert found("Rocktech") == [RANGES, "rocktech,rk070er9427"]
    assert found("nhd-4.3") == [SINGLE]
    assert found("640x240") == ["TCG062HVLDA-G20"]
    assert found("edt 320x240") == ["edt,et035012dm6", "edt,etm0350g0dh6"]
    assert "line.front_porch" in cli("panels", RANGES)[1]
    assert cli("panels", "nonesuch")[0] == 2


def test_a_name_that_is_nearly_right_gets_a_hint_and_the_datasheets_stay_apart():
    with pytest.raises(PanelError, match=f"Did you mean {RANGES}"):
        Panel.load("rk043fn48h")
    assert len(Panel.names()) == 9


def test_every_panel_has_the_figures_of_linux_and_passes_its_own_mode(corpus):
    with (corpus.parent / "known-panels.csv").open() as file:
        entries = list(csv.DictReader(file))
    assert len(entries) == 71
    for entry in entries:
        panel = Panel.load(entry["compatible"])
        for key, id in ROWS.items():
            cells = [int(cell) / (1e6 if key == "clock_hz" else 1) for cell in entry[key].split("/")]
            is_limit = len(set(cells)) > 1 or key.endswith("_active")
            wanted = [is_limit and min(cells), cells[len(cells) // 2], is_limit and max(cells)]
            assert [panel.rows[id][end] or 0 for end in ("min", "typ", "max")] == wanted, (panel, id)
        for key, id in (FLAGS | {"latch": "clock.edge"}).items():
            assert (panel.bus[key] if id in panel.rows else "") == entry[key], (panel, id)
        assert str(panel.bits) == entry["bits"] or not entry["bits"]
        assert check_mode(panel.recommended_mode(), panel).verdict == "pass", panel
