"""A lot: labels, notes, statistics and the page to sign."""

import csv
import hashlib
import html
import math
import re
from datetime import date
from pathlib import Path

import boards
import dotclock
import pytest
from boards import MODE, PANEL, PANEL_TEXT
from dotclock._batch import Batch, overview, tables
from dotclock._batch.labels import LabelPattern, value
from dotclock._batch.result import Entry
from dotclock._present import lot_plots

pytestmark = pytest.mark.usefixtures("batch_in_threads")
PATTERN = "{board}/T{temp}_V{vdd}.sr"


def summary():
    with Path("out/summary.csv").open(encoding="utf-8", newline="") as file:
        return {line["capture"]: line for line in csv.DictReader(file)}


def words(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", markup)).split())


def lot_of_holds(holds, panel=PANEL, **settings):
    """Simulations in which G3 holds for these times, in ns."""
    for number, hold in enumerate(holds):
        boards.save(Path(f"in/{number}.vcd"), skew_ns={"G3": hold - 52}, sample_rate=None)
    return dotclock.batch("in", panel, "out", **settings)


@pytest.mark.parametrize(
    ("pattern", "path", "labels"),
    [
        (PATTERN, "/lots/42/B1/T-20_V3.3.sr", {"board": "B1", "temp": -20, "vdd": 3.3}),
        (PATTERN, "/lots/7/Troom_V3V3.sr", {"board": 7, "temp": "room", "vdd": "3V3"}),
        (PATTERN, "/B1/xT25_V3.3.sr", None),
        (PATTERN, "/B1/T25_V3.3xsr", None),
        ("{a}_{b}_{c}.*", "/nan_1e3_1234567890123456.vcd", {"a": "nan", "b": "1e3", "c": "1234567890123456"}),
        ("{n}\\{n}.sr", "/4/4.sr", {"n": 4}),
        ("{n}/{n}.sr", "/4/5.sr", None),
    ],
)
def test_labels_come_from_the_end_of_the_path(pattern, path, labels):
    written = LabelPattern(pattern, ()).read(Path(path))
    assert repr(written and {name: value(text) for name, text in written.items()}) == repr(labels)


@pytest.mark.parametrize(
    ("pattern", "said"),
    [("*.sr", "names no label"), ("{a", "no partner"), ("{t:d}", "no name"), ("{a}{b}", "text between")]
    + [(f"{{{name}}}.sr", "have a column") for name in ("verdict", "unit", "mean")],
)
def test_a_pattern_that_cannot_work_is_refused(pattern, said):
    with pytest.raises(dotclock.UsageError, match=said):
        dotclock.batch(boards.save(Path("bus.sr")), PANEL, "out", labels=pattern)


def test_the_tables_gain_labels_and_means_and_a_path_that_does_not_fit_is_still_checked():
    boards.save(Path("in/B1/T-20_V3.3.sr"), skew_ns={"G3": -10})
    boards.save(Path("in/B1/spare.sr"), "long_line")
    result = dotclock.batch("in", PANEL, "out", labels=PATTERN)
    assert (result.verdict, result.unlabelled) == ("fail", ["spare.sr"])
    assert re.search(r"does not fit the pattern\s+spare.sr", str(result))
    assert f"does not fit {PATTERN} spare.sr" in words(Path("out/index.html").read_text("utf-8"))
    line = result.to_pandas().set_index(["capture", "id"]).loc["T-20_V3.3.sr", "data.hold"]
    assert list(line[["board", "temp", "vdd", "mean", "mean_uncertainty"]]) == ["B1", -20, 3.3, 42, 2]
    assert set(result.to_pandas()) - {"board", "temp", "vdd"} <= set(tables.COLUMNS)
    columns = ("board", "temp", "vdd", "data.hold mean (ns)", "data.hold mean_uncertainty (ns)")
    assert [summary()["T-20_V3.3.sr"][key] for key in columns] == ["B1", "-20", "3.3", "42.0", "2.0"]
    assert summary()["spare.sr"]["board"] == ""


def test_a_boards_mean_is_that_of_its_worst_wire_in_any_capture():
    control = ["CK", "HSYNC", "VSYNC", "DE"]
    drifting = {"mode": MODE | {"clock_hz": 1e9 / 100.37}, "frames": 20, "sample_rate": "100M"}
    for name, wire, early in (("a", "G3", 6), ("b", "R1", 11)):
        boards.save(Path(f"in/7/{name}.sr"), probes=[*control, wire], skew_ns={wire: -early}, **drifting)
    table = dotclock.batch("in", PANEL, "out", boards=True, partial=True, labels="{board}").to_pandas()
    line = table.set_index("id").loc["data.hold"]
    assert (line["board"], line["mean"]) == (7, pytest.approx(52.185 - 11, abs=1))


def test_cpk_is_that_of_the_handbooks_example():
    """NIST/SEMATECH e-Handbook of Statistical Methods, 6.1.6: limits 8 and 20, mean 16, s 2, Cpk 0.6667."""
    panel = dotclock.Panel(PANEL_TEXT.replace('hold" = { min = 10', 'hold" = { min = 8, max = 20'))
    for number, hold in enumerate([13, 14, 15, 16, 16, 17, 18, 19]):
        boards.save(Path(f"in/{number}.vcd"), delay_ns=hold - 50, sample_rate=None)
    table = dotclock.batch("in", panel, "out").statistics()
    hold = table.loc["data.hold"]
    assert list(hold[["count", "mean", "std", "min", "max"]]) == pytest.approx([8, 16, 2, 13, 19])
    assert (hold["cpk"], hold["basis"]) == (pytest.approx(0.6667, abs=5e-5), "mean")
    total = table.loc["line.total"]
    assert list(total[["std", "basis", "note"]]) == [0, "worst reading", "no spread"]
    assert math.isnan(total["cpk"])


def test_seven_captures_give_no_cpk_and_an_error_is_no_capture():
    Path("in").mkdir(), Path("in/empty.vcd").touch()
    hold = lot_of_holds(range(20, 27)).statistics().loc["data.hold"]
    assert (hold["count"], math.isnan(hold["cpk"]), hold["note"]) == (7, True, "fewer than 8 captures")
    assert dotclock.batch("in/empty.vcd", PANEL, "out").statistics().empty


def test_the_means_give_the_cpk_that_whole_samples_blur():
    holds = [30, 30.5, 31, 31.5, 31.5, 32, 32.5, 33]
    for number, hold in enumerate(holds):
        drifting = {"mode": MODE | {"clock_hz": 1e9 / 100.37}, "frames": 60, "sample_rate": "200M"}
        boards.save(Path(f"in/{number}.sr"), skew_ns={"G3": hold - 52.185}, **drifting)
    # Their mean is 31.5 and their deviation 1, with a limit of 10.
    cpk = dotclock.batch("in", PANEL, "out").statistics().loc["data.hold", "cpk"]
    assert cpk == pytest.approx(21.5 / 3, rel=0.05)


def test_the_page_has_all_that_a_signature_covers(cli):
    for board in ("B10", "B2"):
        for temp in (70, -20, 5):
            kind = "long_line" if (board, temp) == ("B2", 70) else "good"
            boards.save(Path(f"in/{board}/T{temp}_V3.3.sr"), kind, delay_ns=2 + temp / 10)
    Path("in/B10/T5_V3.3.sr").unlink()
    options = ["--labels", PATTERN, "--note", "operator=night shift", "--guard", "data.setup=3ns"]
    assert cli("batch", "in", "--panel", boards.save_panel(Path()), "--out", "out", *options)[0] == 1
    page = Path("out/index.html").read_text("utf-8")
    corners = "temp -20 5 70 vdd 3.3 3.3 3.3 board B2 ✓ pass ✓ pass ✕ fail B10 ✓ pass none ✓ pass"
    contents = [file.read_bytes() for file in (*Path("in").rglob("*.sr"), Path("out/summary.csv"))]
    hashes = [hashlib.sha256(content).hexdigest() for content in (*contents, PANEL_TEXT.encode())]
    for part in (
        corners,
        "operator night shift",
        str(date.today().year),
        "Signature",
        "≥ 13 ns",
        "≥ 10 ns",
        *hashes,
    ):
        assert part in words(page)
    plots = re.findall(r'(?s)<svg class="lot".*?</svg>', page)
    assert [re.findall(r'class="title".*?>(.*?)<', plot) for plot in plots] == [["temp", "captures"]] * 2
    # The hold grows with the temperature, and a page's y runs downwards.
    dots = sorted(tuple(map(float, dot)) for dot in re.findall(r"M([\d.]+) ([\d.]+)h0", plots[1]))
    assert len(dots) == 3
    assert dots[0][1] > dots[1][1] > dots[2][1]
    assert not re.search(r"https?:|<script|<link|src=", page)


def test_labels_and_notes_stay_text_and_need_no_new_check():
    boards.save(Path("in/=1+1&amp;/bus.sr"))
    dotclock.batch("in", PANEL, "out")
    result = dotclock.batch("in", PANEL, "out", labels="{board}/*", notes={"<i>": "<script>\nalert(1)"})
    assert (result.reused, summary()["bus.sr"]["board"]) == (["bus.sr"], "'=1+1&amp;")
    for markup in (Path("out/index.html").read_text("utf-8"), result._repr_html_()):
        assert not re.search("<script>|<i>", markup)
        assert all(text in words(markup) for text in ("<i> <script> alert(1)", "=1+1&amp;"))


def test_the_page_of_500_captures_is_under_2_mb():
    """The worst case: each capture has its own board and its own corner, and there are ten timed rows."""
    panel = dotclock.Panel.load("TCG057QVLBA-G20")
    data = dotclock.check(dotclock.synthesize(panel, sample_rate="50M"), panel).to_dict()
    data["captures"][0]["sha256"], entries = "0" * 64, []
    reports = []
    for step in range(20):
        for row in data["checks"]:
            if row["estimate"]:
                row["estimate"]["mean"] = row["min"] * (1 + step / 200)
        reports.append(dotclock.Report(data))
    for number in range(500):
        name = f"{number}/T{number}_V{3 + number / 1000:.3f}.sr"
        entries.append(Entry(name, Path("/lot", name), reports[number % 20], False))
    batch = Batch(entries, panel.name, Path("out"), [], LabelPattern(PATTERN, ()))
    assert len(overview.index(batch, panel._record, b"").encode()) < 2_000_000


def test_the_labels_of_an_axis_have_room_however_small_the_spread_is():
    plots = lot_plots.draw([lot_plots.Point(3.0, 0.000002, "pass", {})] * 3, [], 0)
    longest = max(len(tick.label) for tick in plots.ticks)
    # A digit of the page's font is up to 7 units wide.
    assert longest >= 8
    assert plots.frames[0].left - 6 >= 7 * longest


@pytest.mark.parametrize(("captures", "encoding", "newline"), [(1, "utf-8", "\n"), (2, "utf-8-sig", "\r\n")])
def test_the_page_of_one_check_has_the_hash_of_the_panel_file_too(captures, encoding, newline):
    (path := Path("tiny.toml")).write_text(boards.PANEL_TEXT, encoding, newline=newline)
    report = dotclock.check([boards.capture() for _ in range(captures)], path, guard={"data.hold": "1ns"})
    for each in (report, dotclock.Report.from_dict(report.to_dict())):
        assert f"Panel file's SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()}" in words(
            each.to_html()
        )
