"""The report as Chromium shows and prints it."""

import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


def browse(report, folder, *options):
    report.to_html(folder / "report.html")
    offline = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        f"--user-data-dir={folder}/user",
    ]
    page = (folder / "report.html").as_uri()
    subprocess.run([CHROMIUM, *offline, *options, page], check=True, capture_output=True, timeout=300)


@pytest.mark.parametrize("outcome", ["passing", "failing"])
def test_the_first_screen_has_the_colour_of_the_verdict(outcome, request, tmp_path):
    browse(
        request.getfixturevalue(outcome), tmp_path, "--window-size=1000,700", f"--screenshot={tmp_path}/s.png"
    )
    red, green, _ = np.moveaxis(np.asarray(Image.open(tmp_path / "s.png").convert("RGB"), int)[:220], 2, 0)
    reds, greens = (red > green + 70).sum(), (green > red + 70).sum()
    right, wrong = (greens, reds) if outcome == "passing" else (reds, greens)
    assert right > 300
    assert right > 5 * wrong


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_in_print_the_fault_is_on_the_first_page_and_the_verdict_beside_the_signature(failing, tmp_path):
    browse(failing, tmp_path, "--no-pdf-header-footer", f"--print-to-pdf={tmp_path}/report.pdf")
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], encoding="utf-8")
    pages = text.split("\f")[:-1]
    assert len(pages) <= 4
    assert "Tdh = 6 ± 2 ns" in pages[0]
    assert "Signature" in pages[-1]
    assert "FAIL" in pages[-1]
    assert all(check.id in text for check in failing)
