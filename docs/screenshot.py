"""Makes report.png and viewer.png. It needs Chromium and Playwright: `python docs/screenshot.py`."""

import io
import shutil
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import dotclock
from dotclock._api import explore
from dotclock._view.server import Server
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

PANEL = "TCG057VG1CA-H00"


def save(page: Page, name: str, colours: int) -> None:
    image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    image = image.quantize(colours, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    image.save(Path(__file__).parent / "guide" / name, optimize=True)


def shoot_report(browser: Browser, capture: Path) -> None:
    # One wire is early, and the host uses VESA's back porch, which is a line too long for this panel.
    mode = {"v_sync": 2, "v_back_porch": 33, "v_front_porch": 10}
    dotclock.synthesize(PANEL, mode=mode, frames=2, faults="early:G3=18", skew_ns=1.5).save(capture)
    page = browser.new_page(viewport={"width": 960, "height": 1272}, device_scale_factor=1.5)
    page.set_content(dotclock.check(capture, PANEL).to_html())
    save(page, "report.png", 128)


def shoot_viewer(browser: Browser, capture: Path) -> None:
    dotclock.synthesize(PANEL, frames=6, faults="early:G3=16").save(capture)
    with Server(explore.session_of_report(dotclock.check(capture, PANEL)), port=0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page(viewport={"width": 1200, "height": 960}, device_scale_factor=1.25)
        page.goto(server.url)
        page.get_by_label("at risk").uncheck()
        page.locator("[data-part=picture]").click()
        page.keyboard.press("n")
        page.mouse.move(0, 0)
        page.wait_for_timeout(3000)
        save(page, "viewer.png", 256)
        server.shutdown()


def main() -> None:
    with TemporaryDirectory() as scratch, sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        for shoot in shoot_report, shoot_viewer:
            shoot(browser, Path(scratch, "boot.sr"))


if __name__ == "__main__":
    main()
