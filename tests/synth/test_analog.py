"""An oscilloscope's record: the limits on making one, and its table."""

import csv

import dotclock
import numpy as np
import pytest

VGA = "TCG057VG1CA-H00"


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["--rise", "2ms"], "CK cannot rise in 2 ms"),
        (["--rise", "2us", "--overshoot", "0.1"], "the limit is"),
        (["--rise", "1e200", "--probe", "VSYNC"], "VSYNC cannot rise"),
        (["--duration", "1e299", "--sample-rate", "1000G"], "from 2 to 50,000,000"),
    ],
)
def test_a_record_of_absurd_size_is_refused(cli, tmp_path, options, problem):
    status, _, said = cli("synth", "--panel", VGA, "--analog", "--out", tmp_path / "a.csv", *options)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert problem in said


def test_the_frames_after_the_record_are_not_made():
    short, long = (dotclock.synthesize_analog(VGA, frames=frames).volts("G5") for frames in (1, 200_000))
    np.testing.assert_array_equal(long.volts, short.volts)


def test_names_stay_text_on_one_line_of_the_table(tmp_path):
    names = ["=1+1", "a\nb", "c;@d", "CK"]
    volts = np.linspace(0, 3, 10)
    dotclock.Capture.from_analog(dict.fromkeys(names, volts), 1e6).save(path := tmp_path / "x.csv")
    headings, *rows = csv.reader(path.read_text().splitlines())
    assert headings == ["Time [s]", "'=1+1 [V]", "a\\nb [V]", "c;'@d [V]", "CK [V]"]
    assert len(rows) == 10
    np.testing.assert_allclose(dotclock.open(path).volts("CK").volts, volts, atol=1e-5)
