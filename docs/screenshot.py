"""Makes the guide's pictures. It needs Chromium and Playwright: `python docs/screenshot.py`.

They show the files that a reader of the guide gets, so the test that follows the guide is run first.
"""

import io
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import dotclock
from dotclock._api import explore
from dotclock._view.server import Server
from PIL import Image
from playwright.sync_api import Browser, sync_playwright

DOCS = Path(__file__).resolve().parent
PADDING = 16  # around a part of a page, in CSS pixels


def follow_guide(scratch: Path) -> Path:
    """Runs the guide's commands, and returns the folder with their files."""
    test = f"{DOCS.parent}/tests/test_docs.py::test_the_readme_and_the_guide_can_be_followed"
    subprocess.run([sys.executable, "-m", "pytest", "--quiet", "--basetemp", scratch, test], check=True)
    return scratch / "guide"


def save(png: bytes, name: str) -> None:
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    image.save(DOCS / "guide" / name, optimize=True)


def shoot_page(browser: Browser, html: Path, *, last: str, hide: str = "") -> bytes:
    """A report from its verdict to the element `last`, without those that `hide` selects."""
    page = browser.new_page(viewport={"width": 960, "height": 800}, device_scale_factor=1.5)
    page.goto(html.as_uri())
    if hide:
        page.add_style_tag(content=f"{hide} {{ display: none !important }}")
    top = page.locator(".verdict").first.bounding_box()
    bottom = page.locator(last).last.bounding_box()
    clip = {
        "x": top["x"] - PADDING,
        "y": top["y"] - PADDING / 2,
        "width": top["width"] + 2 * PADDING,
        "height": bottom["y"] + bottom["height"] - top["y"] + PADDING,
    }
    return page.screenshot(clip=clip, full_page=True)


def shoot_viewer(browser: Browser, folder: Path) -> bytes:
    report = dotclock.check(folder / "first.sr", "AT043TN24")
    with Server(explore.session_of_report(report), port=0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page(viewport={"width": 1200, "height": 1000})
        page.goto(server.url)
        page.wait_for_timeout(3000)
        page.get_by_text("✕ 0", exact=True).click()
        page.wait_for_timeout(3000)
        page.get_by_label("at risk").uncheck()
        page.locator("[data-part=picture]").click()
        page.keyboard.press("n")
        page.mouse.move(0, 0)
        page.wait_for_timeout(3000)
        png = page.screenshot()
        server.shutdown()
    return png


def shoot_colours(browser: Browser, folder: Path) -> bytes:
    """The expected picture beside the captured one."""
    html = folder / "colours.html"
    html.write_text(
        """<table style="font: 16px sans-serif; border-spacing: 8px 4px">
        <tr><td>Expected: pattern.png<td>Captured: frames/frame-0000.png
        <tr><td><img src="pattern.png"><td><img src="frames/frame-0000.png">
        </table>""",
        "utf-8",
    )
    page = browser.new_page()
    page.goto(html.as_uri())
    return page.locator("table").screenshot()


def main() -> None:
    with TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = follow_guide(Path(scratch))
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        save(shoot_viewer(browser, folder), "viewer.png")
        save(shoot_colours(browser, folder), "colours.png")
        save(shoot_page(browser, folder / "first.html", last="#evidence-data\\.setup"), "report.png")
        save(shoot_page(browser, folder / "results/index.html", last=".signature"), "lot.png")
        rows_and_frames = "#rows, #rows ~ :not(:has(.signature))"
        signed = shoot_page(browser, folder / "signed.html", last=".signature", hide=rows_and_frames)
        save(signed, "signed.png")


if __name__ == "__main__":
    main()
