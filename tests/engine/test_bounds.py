"""Memory and open files stay bounded whatever the capture holds, and a changed file is noticed."""

import subprocess
import sys
from pathlib import Path

import dotclock
import numpy as np
import pytest

PANEL = "TCG057QVLBA-G20"
needs_proc = pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="it reads Linux's /proc")


def in_own_process(code):
    command = [sys.executable, "-c", f"import dotclock, re\n{code}"]
    return subprocess.check_output(command, text=True).split()


def test_a_capture_that_is_recorded_again_is_not_judged_from_memory(tmp_path):
    dotclock.synthesize(PANEL, frames=2).save(path := tmp_path / "bus.sr")
    capture = dotclock.open(path)
    assert dotclock.check(capture, PANEL).verdict == "pass"
    dotclock.synthesize(PANEL, frames=3, faults="wrong-edge").save(path)
    with pytest.raises(dotclock.CaptureError, match="has changed since it was opened"):
        dotclock.check(capture, PANEL)


@needs_proc
def test_noise_is_no_video_and_takes_little_memory():
    verdict, *findings, peak_kb = in_own_process(f"""
import numpy
names = dotclock.synthesize({PANEL!r}).channels
noise = numpy.random.default_rng(0).integers(0, 1 << len(names), 1_000_000)
report = dotclock.check(dotclock.Capture.from_samples(noise, 500e6, names), {PANEL!r})
report.to_html()
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(report.verdict, *(finding.id for finding in report.findings), peak)
""")
    assert (verdict, findings) == ("inconclusive", ["bus.no_video"])
    assert int(peak_kb) < 256_000


def test_a_check_that_gives_up_says_where_and_passes_no_row():
    good = dotclock.synthesize(PANEL, frames=3)
    samples, vsync = good.to_samples(), np.uint32(1 << good.channels.index("VSYNC"))
    # VSYNC flips in every other clock of the first frame, for long enough to be latched.
    samples[np.flatnonzero(np.arange(6_000_000) % 320 < 160)] ^= vsync
    report = dotclock.check(dotclock.Capture.from_samples(samples, 500e6, good.channels), PANEL)
    assert report.capture["duration_s"] == pytest.approx(len(samples) / 500e6)
    assert [incident["end_s"] for incident in report.incidents if incident["code"] == "no_video"] == [
        pytest.approx(8192 * 320 / 500e6, rel=0.01)
    ]
    assert not [row.id for row in report if row.verdict == "pass"]


@needs_proc
def test_merged_records_do_not_all_stay_open():
    wave = np.tile(np.repeat(np.float32([0, 3.3]), 40), 4000)
    before = len(list(Path("/proc/self/fd").iterdir()))
    records = [
        dotclock.Capture.from_analog({"CK": wave, "G3": np.roll(wave, 20)}, 500e6, vdd=3.3) for _ in range(20)
    ]
    report = dotclock.check(records, PANEL, partial=True)
    assert len(list(Path("/proc/self/fd").iterdir())) - before <= 16
    assert report["clock.frequency"].max == pytest.approx(6.25, abs=0.01)
