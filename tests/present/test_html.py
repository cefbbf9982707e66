import base64
import hashlib
import io
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import boards
import dotclock
import numpy as np
import pytest
from PIL import Image

PANEL = "TCG057QVLBA-G20"
MARKUP = '<img src=x onerror="alert(1)"> & {{ 7 * 7 }}'


class Page(HTMLParser):
    """What a reader gets from some HTML: its words, its elements and its pictures."""

    def __init__(self, html):
        super().__init__()
        self.elements, self._words = [], []
        self.feed(re.sub("<(style|title)>.*?</\\1>", "", html, flags=re.DOTALL))
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self._words.append(data)

    @property
    def pictures(self):
        sources = [attrs["src"] for tag, attrs in self.elements if tag == "img"]
        files = [base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in sources]
        return [np.asarray(Image.open(io.BytesIO(file))) for file in files]

    @property
    def diagrams(self):
        return [attrs["aria-label"] for _, attrs in self.elements if attrs.get("class") == "diagram"]


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "dotclock", *arguments], capture_output=True)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("captures") / "board.sr"
    dotclock.synthesize(PANEL, sample_rate="100M", faults="inverted:HSYNC").save(path)
    return path


def test_the_page_names_all_that_a_signature_vouches_for(file):
    report = dotclock.check(file, PANEL)
    text = Page(report.to_html()).text
    digest, datasheet = hashlib.sha256(file.read_bytes()).hexdigest(), dotclock.Panel.load(PANEL).datasheet
    for fact in (
        "FAIL",
        "board.sr",
        digest,
        f"dotclock {dotclock.__version__}",
        datasheet,
        *report.assumptions,
    ):
        assert fact in text
    for fact in (
        "100 MS/s from the file",
        "Decision rule",
        "R5..R0",
        "Signature",
        *(row.id for row in report),
    ):
        assert fact in text


def test_findings_come_before_the_rows(file):
    report = dotclock.check(file, PANEL)
    for html in (report.to_html(), report._repr_html_()):
        text = Page(html).text
        assert text.index("set hsync-active = <0>") < text.index("hsync.polarity")


def test_the_page_refers_to_nothing_outside_itself(failing):
    html = failing.to_html()
    assert not re.search(
        r"https?:|url\(|@import|<script|<link|href=(?!\"#)", re.sub('base64,[^"]*', "", html)
    )


def test_the_frame_in_the_page_is_the_picture_that_was_sent(failing, picture):
    page = Page(failing.to_html())
    (frame,) = page.pictures
    assert np.array_equal(frame >> 2, picture >> 2)
    assert "6 pixels at risk" in page.text


def test_only_failing_rows_get_a_waveform(failing, passing):
    page = Page(failing.to_html())
    assert [label.partition(":")[0] for label in page.diagrams] == ["data.hold"]
    assert "Tdh = 6 ± 2 ns" in page.text
    assert "min 12 ns" in page.text
    assert Page(passing.to_html()).diagrams == []


def test_the_wire_at_fault_is_marked_in_words(failing):
    wires = Page(failing.to_html()).text.partition("Setup and hold by wire")[2].partition("Frames")[0]
    assert wires.count("fail") == 1
    assert re.search(r"G3 G3 [^A-Z]* fail 6 ", wires)


def test_a_long_capture_with_long_faults_makes_a_small_page(picture):
    capture = dotclock.synthesize(PANEL, picture, frames=9, mode={"v_front_porch": 40}, sample_rate="50M")
    html = dotclock.check(capture, PANEL).to_html()
    page = Page(html)
    assert "TV = 298 lines" in page.text
    assert "2 of 9" in page.text
    assert len(page.pictures) == 2
    assert len(html) < 80_000


def test_a_waiver_is_beside_the_verdict_and_its_reason_beside_the_row(failing):
    text = Page(failing.waive("data.hold", "the probe is 1 m long").to_html()).text
    assert re.search(r"PASS .* Waived: data\.hold\. .* What was checked", text)
    assert re.search(r"fail data\.hold .* Waived: the probe is 1 m long", text)


def test_a_partial_pass_says_what_was_not_probed():
    capture = dotclock.synthesize(PANEL, probes=["CK", "HSYNC", "VSYNC", "DE"], sample_rate="100M")
    text = Page(dotclock.check(capture, PANEL, partial=True).to_html()).text
    assert "Partial check: R5..R0, G5..G0, B5..B0 not probed" in text
    assert "no data wire was probed" in text.partition("Frames")[2]


def test_corrections_of_the_probes_are_on_record(file):
    capture = dotclock.open(file, dotclock.Wiring(invert=["HSYNC"], delay_ns={"G3": 1.5}))
    text = Page(dotclock.check(capture, PANEL).to_html()).text
    assert "HSYNC invert" in text
    assert "G3 1.5 ns" in text


def test_a_wrong_picture_shows_its_difference(picture):
    capture = dotclock.synthesize(PANEL, picture, faults="stuck:G3=0", sample_rate="100M")
    difference, _ = Page(dotclock.check(capture, PANEL, expect=picture).to_html()).pictures
    assert np.array_equal((difference == (255, 0, 255)).all(axis=2), picture.any(axis=2))


def test_register_writes_are_listed():
    bits = [int(bit) for word in (0x700001, 0x727B00) for bit in f"{word:024b}"]
    starts = 1e-6 + 1e-7 * (np.arange(48) + np.repeat([0, 10], 24))
    edges = {
        "CSB": (1, np.array([8, 36, 42, 70]) * 1e-7),
        "SCK": (0, np.add.outer(starts, [3e-8, 8e-8]).ravel()),
        "SDI": (0, starts[np.diff(bits, prepend=0) != 0]),
    }
    report = dotclock.check(dotclock.Capture.from_edges(edges, "500M", span_s=(0, 1e-5)), "TCG035")
    for html in (report.to_html(), report._repr_html_()):
        assert "R01h 7B00h" in Page(html).text


def test_a_loaded_report_keeps_its_figures_and_says_that_pictures_are_absent(file, tmp_path):
    dotclock.check(file, PANEL).to_json(tmp_path / "report.json")
    page = Page(dotclock.Report.load(tmp_path / "report.json").to_html())
    assert hashlib.sha256(file.read_bytes()).hexdigest() in page.text
    assert "Frames and waveforms are absent" in page.text
    assert (page.pictures, page.diagrams) == ([], [])


def test_nothing_is_drawn_from_a_file_that_changed_after_the_check(file, tmp_path):
    copy = shutil.copy(file, tmp_path / "copy.sr")
    report = dotclock.check(copy, PANEL)
    copy.write_bytes(b"another capture")
    page = Page(report.to_html())
    assert "copy.sr has changed since it was checked" in page.text
    assert (page.pictures, page.diagrams) == ([], [])


def test_a_planned_mode_does_not_pose_as_a_measurement():
    text = Page(dotclock.check_mode(dotclock.Panel.load(PANEL).recommended_mode(), PANEL).to_html()).text
    assert "the mode is a plan" in text
    assert "Sample rate" not in text


def test_users_text_stays_text(picture):
    text = (
        dotclock.Panel.load(PANEL).text.replace(f'"{PANEL}"', f"'{MARKUP}'").replace('"Tdh"', f"'{MARKUP}'")
    )
    panel = dotclock.Panel(text)
    capture = dotclock.synthesize(
        panel,
        picture,
        faults="early:G3=78",
        sample_rate="200M",
        probes={"CK": "CK", "G3": MARKUP} | {wire: wire for wire in ("HSYNC", "VSYNC", "DE")},
    )
    capture = dotclock.Capture.from_samples(capture.to_samples(), "200M", capture.channels, {"G3": 1})
    capture.name = MARKUP
    report = dotclock.check(capture, panel, waive={"data.hold": MARKUP})
    assert Page(report.to_html()).diagrams
    shown = (report, report["data.hold"], report.video, capture, panel)
    for page in map(Page, [report.to_html(), *(thing._repr_html_() for thing in shown)]):
        assert MARKUP in page.text
        assert not any("onerror" in attrs for _, attrs in page.elements)


def test_each_thing_shows_its_main_facts_in_a_notebook(passing, file):
    assert "PASS" in Page(passing._repr_html_()).text
    assert (
        "pass line.total TH 8-1 400 clocks 360 to 450 clocks"
        in Page(passing["line.total"]._repr_html_()).text
    )
    assert "Line, in clocks 30 38 320 12 400" in Page(passing.mode._repr_html_()).text
    assert "data.hold data hold Tdh 8-1 ≥ 12 ns" in Page(dotclock.Panel.load(PANEL)._repr_html_()).text
    assert "board.sr Format sigrok Sample rate 100 MS/s" in Page(dotclock.open(file)._repr_html_()).text
    assert np.array_equal(*Page(passing.video._repr_html_()).pictures, passing.video.frames[0])
    assert "unknown size" in Page(dotclock.Mode()._repr_html_()).text


def test_a_cell_styles_only_itself(passing):
    style = re.sub(r"/\*.*?\*/", "", re.search("<style>(.*)</style>", passing._repr_html_(), re.DOTALL)[1])
    selectors = re.findall(r"(?:^|})\s*([^{}]+){", style)
    assert len(selectors) > 20
    for selector in selectors:
        assert all(
            part.strip().startswith(".dotclock") for part in re.sub(r"\(.*?\)", "", selector).split(",")
        )


def test_a_frame_shows_as_a_picture_and_is_an_array(passing):
    frame = passing.video.frames[0]
    assert isinstance(frame, np.ndarray)
    assert np.array_equal(Image.open(io.BytesIO(frame._repr_png_())), frame)


def test_the_command_writes_the_page_and_keeps_its_exit_status(file, tmp_path):
    assert command("check", file, "--panel", PANEL, "--html", tmp_path / "report.html").returncode == 1
    assert Page((tmp_path / "report.html").read_text("utf-8")).diagrams


def test_the_page_never_overwrites_the_capture(file):
    before = file.read_bytes()
    with pytest.raises(dotclock.UsageError, match="is the capture itself"):
        dotclock.check(file, PANEL).to_html(file)
    assert command("check", file, "--panel", PANEL, "--html", file).returncode == 2
    assert file.read_bytes() == before


def test_a_page_needs_no_plotting_or_table_library(file):
    script = (
        f"import sys, dotclock; dotclock.check(sys.argv[1], {PANEL!r}).to_html(); dotclock.plot;"
        "print(sorted({'matplotlib', 'pandas', 'dask'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, file], text=True).strip() == "[]"


def test_the_verdict_the_row_and_its_evidence_link_to_each_other(failing):
    page = failing.to_html()
    links, targets = re.findall(r'href="#([^"]*)"', page), re.findall(r' id="([^"]*)"', page)
    assert set(links) == {"verdict", "rows", "row-data.hold", "evidence-data.hold"}
    assert all(targets.count(link) == 1 for link in links)
    assert "href=" not in failing._repr_html_()


def test_a_wire_that_never_changes_is_not_called_unprobed():
    report = dotclock.check(boards.capture(faults="stuck:R4=0", sample_rate="200M"), boards.PANEL)
    assert "Incomplete: R4 probed but never seen to change, so 2 rows" in Page(report.to_html()).text
    assert "may be stuck, so check the probe" in report.to_junit()


def test_the_page_names_the_files_that_were_given_and_what_was_not_measured(tmp_path):
    Image.fromarray(boards.PICTURE).save(picture := tmp_path / "logo.png")
    panel, capture = boards.save_panel(tmp_path), boards.save(tmp_path / "board.sr", sample_rate="200M")
    dotclock.check(capture, panel, expect=picture).to_json(tmp_path / "report.json")
    assert command("batch", capture, "--panel", panel, "--expect", picture, "--out", tmp_path / "lot").stdout
    (of_batch,) = (tmp_path / "lot/reports").glob("*.html")
    digest = hashlib.sha256(picture.read_bytes()).hexdigest()
    for page in (dotclock.Report.load(tmp_path / "report.json").to_html(), of_batch.read_text("utf-8")):
        text = Page(page).text
        assert "Panel file tiny.toml Panel file's SHA-256" in text
        assert f"Expected picture logo.png Picture's SHA-256 {digest}" in text
        assert text.count("Not measured: reset and the power sequence.") == 2
        assert "at risk" not in text


def test_a_late_first_line_is_placed_at_that_line():
    panel = dotclock.Panel(boards.PANEL_TEXT + '"frame.start" = { max = 2 }')
    report = dotclock.check(boards.capture(), panel)
    (shown_us,) = re.findall(r"Worst: DE at ([\d.]+) µs \(frame 0, line 3 ", Page(report.to_html()).text)
    # Three lines of 26 clocks of 100 ns lie between VSYNC and that line.
    assert float(shown_us) == pytest.approx(report["frame.start"].worst["time_s"] * 1e6 + 7.8, abs=0.1)


def test_the_call_that_saves_a_failure_is_explained_and_starts_within_the_capture():
    report = dotclock.check(
        boards.capture(), dotclock.Panel(boards.PANEL_TEXT + '"clock.high" = { min = 60 }')
    )
    assert report["clock.high"].worst["time_s"] < 2e-6
    text = Page(report.to_html()).text
    assert "in Python, after capture = dotclock.open(FILE) : capture.window(0.000000, " in text
