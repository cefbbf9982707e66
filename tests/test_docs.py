"""The manual's examples work, and its lists are whole."""

import itertools
import re
import shlex
import subprocess
import sys
from pathlib import Path

import dotclock
import matplotlib.pyplot as plt
import numpy as np
import pytest
from model import Bus, failing

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


def reading_order():
    """The README, and the guide's pages as it lists them."""
    pages = re.findall(r"\]\((docs/guide/[\w-]+\.md)\)", (ROOT / "README.md").read_text("utf-8"))
    return [ROOT / page for page in ("README.md", *dict.fromkeys(pages))]


def shows(shown, printed):
    """Whether an excerpt fits an output. `...` stands for any text, and white space does not count."""
    parts = [re.escape("".join(part.split())) for part in shown.split("...")]
    return re.fullmatch(".*".join(parts), "".join(printed.split())) is not None


def run_command(line, cli):
    """Runs a line of a `sh` block, and returns its exit status and its output."""
    program, *arguments = shlex.split(line, comments=True)
    if program in ("pip", "make") or line.startswith("dotclock view "):
        return 0, ""
    if program == "pytest":
        done = subprocess.run([sys.executable, "-m", "pytest", *arguments], capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr
    assert program == "dotclock"
    status, out, err = cli(*arguments)
    return status, out + err


def run_commands(commands, shown, cli):
    """Every command succeeds, unless it is the last and its output is shown with another verdict."""
    *earlier, last = commands.splitlines()
    for line in earlier:
        status, printed = run_command(line, cli)
        assert status == 0, f"{line}\n{printed}"
    status, printed = run_command(last, cli)
    assert shows(shown, printed), f"{last}\n{printed}"
    assert status == {"FAIL": 1, "DIFFERENT": 1, "INCONCLUSIVE": 3}.get(shown.split()[0], 0), printed


@pytest.mark.usefixtures("batch_in_threads")
def test_the_readme_and_the_guide_can_be_followed(cli, capsys, tmp_path_factory, monkeypatch):
    """Does what a reader would, in one folder. docs/screenshot.py takes its pictures from that folder.

    A block that starts with a file's name in a comment is saved as that file. A `text` block is the output
    of the command before it. The comments in Python are what it prints.
    """
    monkeypatch.chdir(tmp_path_factory.mktemp("guide", numbered=False))
    plt.switch_backend("agg")
    block_and_output = r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    for page in reading_order():
        variables = {}
        for language, code, shown in re.findall(block_and_output, page.read_text("utf-8"), re.M | re.S):
            if language == "sh":
                run_commands(code, shown or "...", cli)
                continue
            assert not shown, f"{page.name} shows an output that follows no command"
            if file := re.match(r"(?:#|//) (\S+)\n", code):
                Path(file[1]).write_text(code, "utf-8")
            else:
                assert language == "python", f"{page.name} has a block that nothing runs"
                exec(code, variables)
                assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", code)
    plt.close("all")


def test_each_page_of_the_guide_ends_with_a_link_to_the_next():
    readme, *guide = reading_order()
    for page, following in itertools.pairwise([*guide, readme]):
        assert following.name in page.read_text("utf-8").splitlines()[-1]


def test_the_readme_and_the_guide_stay_short():
    assert sum(len(page.read_text("utf-8").split()) for page in reading_order()) <= 6000


def test_the_readme_links_every_page():
    links = re.findall(r"\]\((docs/[\w./-]+)", (ROOT / "README.md").read_text("utf-8"))
    assert set(ROOT.glob("docs/**/*.md")) - {ROOT / link for link in links} == set()


def test_the_comparison_in_the_manual_prints_what_it_shows(cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (commands,), (shown,), (code,) = (
        blocks("docs/reference/comparing.md", kind) for kind in ("sh", "text", "python")
    )
    for line in commands.splitlines():
        status, out, _ = cli(*shlex.split(line, comments=True)[1:])
        assert status == int("# exits 1" in line), line
    assert out == shown
    exec(code, {"dotclock": dotclock})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", code)


def test_the_corners_in_the_manual_are_as_it_says(cli, capsys):
    code = blocks("docs/reference/testbenches.md", "python")[0]
    exec(code, {"dotclock": dotclock})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", code)
    manual = (ROOT / "docs/reference/synthesizer.md").read_text("utf-8")
    assert all(
        f"`{form}`" in manual for form in re.findall(r"(?m)^  (\S+)", cli("synth", "--list-faults")[1])
    )


def test_the_manuals_sixth_panel_judges_a_bus_with_no_change_to_the_code():
    panel = dotclock.Panel(blocks("docs/reference/panel-files.md", "toml")[0])
    bus = Bus(111.112, 531, 4, 43, 480, 292, 4, 12, 272, bits=8, inverted=("CK",))
    report = dotclock.check(bus.exact(), panel)
    assert report.verdict == "pass"
    assert np.array_equal(report.video.frames[0], bus.rgb())
    assert failing(dotclock.check(bus.but(h_start=50).exact(), panel)) == ["line.start"]
    assert dotclock.check(dotclock.synthesize(panel, sample_rate="100M"), panel).verdict == "pass"


def test_the_manuals_wiring_file_and_tables_of_a_panel_load(tmp_path):
    (path := tmp_path / "board.toml").write_text(blocks("docs/reference/wiring.md", "toml")[0])
    assert dotclock.Wiring.load(path).delay_ns == {"D0": 1.5}
    rows, *tables, registers, commands = blocks("docs/reference/panel-files.md", "toml")
    assert "spi.registers" in dotclock.Panel(f'{rows}"spi.registers" = {{}}\n{registers}').rows
    panel = dotclock.Panel(f'{rows}"spi.commands" = {{}}\n{"".join(tables)}{commands}')
    assert panel.interfaces == ["de", "sync"]
    assert {"sequence.backlight_on", "rail.vgl", "spi.commands"} <= panel.rows.keys()


def test_every_row_of_every_panel_is_in_the_manual():
    def missing(ids, page):
        return set(ids) - set(re.findall(r"`([a-z_.]+)`", (ROOT / page).read_text("utf-8")))

    rows = {id: row for name in dotclock.Panel.names() for id, row in dotclock.Panel.load(name).rows.items()}
    assert missing(rows, "docs/reference/datasheets.md") == set()
    defined_by_files = {
        id for id, row in rows.items() if {"from", "not_judged"} & row.keys() or "rail." in id
    }
    assert missing(rows.keys() - defined_by_files, "docs/reference/rows.md") == set()


def test_the_list_of_findings_has_every_id_in_the_code():
    code = "".join(path.read_text("utf-8") for path in ROOT.glob("python/dotclock/_diagnose/**/*.py"))
    ids = set(re.findall(r'(?:Finding|Explanation|_about|_changes)\(\s*"([a-z]+\.[a-z_]+)"', code))
    assert {"clock.wrong_edge", "mode.nearest", "picture.slip"} <= ids
    assert ids <= set(
        re.findall(r"^\| `([a-z_.]+)`", (ROOT / "docs/reference/findings.md").read_text("utf-8"), re.M)
    )


def test_the_reference_has_every_public_name(tmp_path):
    pytest.importorskip("pdoc")
    pytest.importorskip("cocotb", exc_type=ImportError)  # Wine does not load its DLLs.
    subprocess.run([sys.executable, ROOT / "docs/build_api.py", tmp_path], check=True, capture_output=True)
    anchors = set(re.findall(r' id="([\w.]+)"', (tmp_path / "dotclock.html").read_text("utf-8")))
    members = {"Capture.edges", "Capture.window", "Check.margin", "Mode.clock_hz", "Mode.replace"}
    assert ({*dotclock.__all__} - {"plot"} | members) - anchors == set()
    plots = (tmp_path / "dotclock/plot.html").read_text("utf-8")
    assert all(f'id="{name}"' in plots for name in dotclock.plot.__all__)


@pytest.mark.parametrize("page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*/*.md")], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for picture in re.findall(r'<img src="(.*?)"', page.read_text("utf-8")):
        assert (page.parent / picture).exists()
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles]
