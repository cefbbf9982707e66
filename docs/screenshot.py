"""Makes report.png, the picture in the README. It needs Chromium: `python docs/screenshot.py`."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import dotclock
from PIL import Image

PANEL = "TCG057VG1CA-H00"
WIDTH, HEIGHT = 960, 1272


def main() -> None:
    with TemporaryDirectory() as scratch:
        capture, page, shot = (Path(scratch, name) for name in ("boot.sr", "report.html", "report.png"))
        # One wire is early, and the host uses VESA's back porch, which is a line too long for this panel.
        mode = {"v_sync": 2, "v_back_porch": 33, "v_front_porch": 10}
        dotclock.synthesize(PANEL, mode=mode, frames=2, faults="early:G3=18", skew_ns=1.5).save(capture)
        dotclock.check(capture, PANEL).to_html(page)

        browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars", "--disable-lcd-text"]
        view = [f"--window-size={WIDTH},{HEIGHT + 200}", "--force-device-scale-factor=1.5"]
        files = [f"--user-data-dir={scratch}/user", f"--screenshot={shot}", page.as_uri()]
        subprocess.run([*browser, *view, *files], check=True, capture_output=True)
        top = Image.open(shot).convert("RGB").crop((0, 0, WIDTH * 3 // 2, HEIGHT * 3 // 2))
        top.quantize(128, dither=Image.Dither.NONE).save(
            Path(__file__).with_name("report.png"), optimize=True
        )


if __name__ == "__main__":
    main()
