"""The manual's examples work, and its lists are whole."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import dotclock
import numpy as np
import pytest
from model import Bus, failing

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


def test_the_readmes_commands_and_code_do_what_it_says(cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ((commands,), (code,)) = blocks("README.md", "sh"), blocks("README.md", "python")
    for line in commands.splitlines()[1:]:
        assert cli(*shlex.split(line, comments=True)[1:])[0] == int("# exits 1" in line), line
    assert {path.name for path in tmp_path.rglob("*.*")} == {"boot.sr", "report.html", "frame-0000.png"}
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", code)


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
    pytest.importorskip("cocotb")
    subprocess.run([sys.executable, ROOT / "docs/build_api.py", tmp_path], check=True, capture_output=True)
    anchors = set(re.findall(r' id="([\w.]+)"', (tmp_path / "dotclock.html").read_text("utf-8")))
    members = {"Capture.edges", "Capture.window", "Check.margin", "Mode.clock_hz", "Mode.replace"}
    assert ({*dotclock.__all__} - {"plot"} | members) - anchors == set()
    plots = (tmp_path / "dotclock/plot.html").read_text("utf-8")
    assert all(f'id="{name}"' in plots for name in dotclock.plot.__all__)


@pytest.mark.parametrize("page", [*ROOT.glob("*.md"), *ROOT.glob("docs/*/*.md")], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles]
