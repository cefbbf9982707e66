"""A time window, saved for a waveform viewer."""

import re

import dotclock
import numpy as np
import pytest
from model import Q57, TYPICAL, words

BUS = TYPICAL[Q57].but(lines=(17, 22))


@pytest.mark.parametrize("options", [{}, {"wiring": dotclock.Wiring(delay_ns={"CK": 1.5}, invert=["DE"])}])
def test_a_window_holds_its_samples_as_recorded(tmp_path, options):
    samples = words(BUS.edges(), 100e6)
    window = BUS.sampled(100e6, **options).window(70e-6, 90e-6)
    assert np.array_equal(window.to_samples(), samples[7000:9000])
    for name in ("cut.sr", "cut.vcd"):
        window.save(tmp_path / name)
        assert np.array_equal(dotclock.open(tmp_path / name).to_samples(), samples[7000:9000])


def test_the_call_in_a_failures_text_saves_the_violation_at_its_own_time(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    capture = BUS.but(hold={"R3": 4}).exact()
    report = dotclock.check(capture, Q57)
    with pytest.raises(AssertionError) as failure:
        report.assert_pass()
    (call,) = re.findall(r"data.hold: (capture.window.*)", str(failure.value))
    assert call.partition(".save")[0] in report.to_html()
    assert call.partition(".save")[0] in report.to_junit()
    exec(call, {"capture": capture})

    # Surfer reads files with this library.
    pywellen = pytest.importorskip("pywellen")
    dump, worst = pywellen.Waveform("cut.vcd"), report["data.hold"].worst
    times = {variable.name: [time for time, _ in variable.signal] for variable in dump.all_vars()}
    latch, change = (pytest.approx(worst[key] * 1e12) for key in ("time_s", "end_s"))
    assert latch in times["CK"]
    assert change in times["R3"]
    assert len(times["CK"]) < 100
