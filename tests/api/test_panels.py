"""Finding a panel, and reading a panel file."""

from pathlib import Path

import dotclock
import pytest
from model import HV, Q35, Q57, TYPICAL, V104, VG

SMALLEST = """format = 1
name = "small"
width = 320
height = 240
bits = 6
bus = { latch = "falling", origin = "de", de = "frames_picture" }
[rows]
"""


@pytest.mark.parametrize(("given", "name"), [(VG.lower(), VG), ("tcg062", HV), ("TCG057Q", Q57)])
def test_a_name_matches_in_any_case_and_by_a_unique_prefix(given, name):
    assert dotclock.Panel.load(given).name == name


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("TCG057", f"any of {Q57}, {VG}"),
        ("TGC104VG2AA", f"Did you mean {V104}?"),
        ("gone.toml", "cannot be read"),
    ],
)
def test_another_name_gets_the_candidates(given, message):
    with pytest.raises(dotclock.PanelError, match=message):
        dotclock.Panel.load(given)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('"data.hlod" = { min = 1 }', "Did you mean data.hold?"),
        ('"data.hold" = { minimum = 1 }', "unknown key `minimum`"),
        ('"data.hold" = { min = 1, unit = "furlongs" }', "furlongs"),
        ('"data.hold" = { min = 1, unit = "MHz" }', 'Use "ns"'),
        ('"data.hold" = { min = 2, max = 1 }', "minimum 2 is above the maximum 1"),
        ('"data.hold" = { min = nan }', "a limit is a number"),
        ('"data.hold" = {}', "at least one of min, typ and max"),
        ('"frame.total" = { max = "TH - 1" }', "TH cannot limit this row"),
        ('"de.level" = { min = 1 }', "has no number"),
        ('"spi.registers" = {}', r"under \[serial\]"),
    ],
)
def test_a_wrong_row_is_refused_with_its_line(tmp_path, row, message):
    (path := tmp_path / "mine.toml").write_text(SMALLEST + row)
    with pytest.raises(dotclock.PanelError, match=f"mine.toml, line 8: .*{message}"):
        dotclock.Panel.load(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "line 1: .*format = 1"),
        ("format = 1", "format = 3\nnovelty = true", "line 1: .*Upgrade"),
        ("bits = 6", "bits = 9", "line 5: .*1 to 8 bits"),
        ("bits = 6", "bits = 6\ncolour = true", "line 6: unknown key `colour`"),
        ("frames_picture", "ignored", "line 6: .*give first_clock"),
    ],
)
def test_a_wrong_heading_is_refused_with_its_line(old, new, message):
    with pytest.raises(dotclock.PanelError, match=message):
        dotclock.Panel(SMALLEST.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('high = "de"', 'high = "sync_de"', "an interface that the panel lacks"),
        ('does = "standby", when = "low"', 'does = "standby"', "give the level"),
        ('does = "mirror"', 'does = "dance"', "unknown variant `dance`"),
        ('does = "mirror"', 'does = "reset"', "has a reset already"),
        ("HDIR =", "HSYNC =", "has a job already"),
        ('VDD = ["DVDD"]', 'VDX = ["DVDD"]', "neither a signal nor a wire"),
        ("min = -7.7", "min = -5", "minimum -5 is above"),
        ("VCOM = [3, 4]", "HSINC = 3", "Did you mean HSYNC"),
        ("code = 0x11", "code = 0x111", "invalid value"),
        ('name = "read", reads', 'name = "read", read', "unknown key `read`"),
        ('"DISP rise"', '"DISP rises"', "is not an event"),
        ('"DISP rise"', '"DISP up"', "DISP is not a rail"),
        ('"VGL down"', '"VGL fall"', "negative rail"),
        ('"command 11"', '"command 1G"', "is not an event"),
        (', to = "BLEN rise"', "", "give both from and to"),
        ('"BLEN rise"', '"DISP rise"', "the same event"),
        ('unit = "frames"', 'unit = "clocks"', "is a time"),
        ('"sequence.wake"', '"data.hold"', "has a meaning of its own"),
        ('"sequence.wake"', '"wake"', "cannot be the id"),
        ('"no bus can meet it"', '""', "say why"),
        ("[interfaces.de]", "[interfaces.hv]", "unknown variant `hv`"),
        ('vsync_idle = "high"', 'vsync_idle = "up"', "unknown variant `up`"),
        ('{ first_clock = "A', '{ first_pixel = "A', "neither a key"),
        ("min = 1, max = 6", "min = 7, max = 6", "minimum 7 is above"),
        ('only_if = "FINE"', 'only_if = "COARSE"', "must name another field"),
        ('chooses = ["de", "sync"]', 'chooses = ["de"]', "each of the 2 values"),
        ("first_clock = 8, first_line = 4, ", "", "give first_clock and first_line"),
    ],
)
def test_a_mistake_in_format_2_is_refused_with_its_line(old, new, message):
    text = (Path(__file__).parents[1] / "stored/panel-2.toml").read_text()
    line = text.partition(old)[0].count("\n") + 1
    with pytest.raises(dotclock.PanelError, match=f"line {line}: .*{message}"):
        dotclock.Panel(text.replace(old, new))


def test_format_1_says_what_needs_format_2():
    with pytest.raises(dotclock.PanelError, match=r"line 8: .*format = 2"):
        dotclock.Panel(SMALLEST + '"a.b" = { from = "A rise", to = "Z rise", min = 1 }')


def test_limits_are_converted_to_the_rows_own_unit():
    panel = dotclock.Panel(SMALLEST + '"clock.frequency" = { min = 6300, max = 7e3, unit = "kHz" }')
    assert [panel.rows["clock.frequency"][key] for key in ("min", "max", "unit")] == [6.3, 7, "MHz"]


@pytest.mark.parametrize(
    ("name", "figures"), [(VG, []), (HV, []), (V104, ["720"]), (Q35, ["15.93"]), (Q57, ["388", "258"])]
)
def test_the_datasheets_contradictions_are_warned_of(name, figures):
    warnings = dotclock.Panel.load(name).warnings
    assert all(figure in warning for figure, warning in zip(figures, warnings, strict=True))


@pytest.mark.parametrize("name", dotclock.Panel.names())
def test_a_known_panel_is_listed_shown_with_its_sources_and_can_be_copied(cli, tmp_path, name):
    panel = dotclock.Panel.load(name)
    assert name in cli("panels")[1]
    assert all(row["source"] for row in panel.rows.values())
    assert all(f"  {key}" in cli("panels", name)[1] for key in [*panel.rows, *panel.assumed])
    (copy := tmp_path / "copy.toml").write_text(cli("panels", name, "--toml")[1], "utf-16")
    assert dotclock.Panel.load(copy) == panel


@pytest.mark.parametrize(("duty", "verdict"), [(0.4, "pass"), (0.39, "fail")])
def test_a_clock_phase_may_be_limited_by_its_own_cycle(duty, verdict):
    panel = dotclock.Panel(SMALLEST + '"clock.high" = { min = "0.4 * Tc" }')
    bus = TYPICAL[Q57].but(period=150, high=150 * duty, lines=(20, 22))
    assert dotclock.check(bus.exact(), panel)["clock.high"].verdict == verdict


@pytest.mark.parametrize("origin", ["hsync_leading", "hsync_trailing"])
def test_porches_exclude_the_sync_pulse_whatever_the_origin(origin):
    rows = '"line.back_porch" = { min = 1 }\n"line.front_porch" = { min = 1 }'
    panel = dotclock.Panel(SMALLEST.replace('"de"', f'"{origin}"') + rows)
    assert [row.min for row in dotclock.check(TYPICAL[Q57].but(lines=(20, 24)).exact(), panel)] == [38, 12]


def test_a_reason_that_is_a_whole_sentence_gets_no_second_full_stop():
    text = dotclock.Panel.load("AT043TN24").text.replace('typical values give"', 'typical values give."')
    panel = dotclock.Panel(text)
    assert all("give." in shown and "give.." not in shown for shown in (str(panel), panel._repr_html_()))
