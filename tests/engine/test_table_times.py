"""Whatever a table's digits leave unknown about time reaches every reading, or the table is refused."""

import gzip
from datetime import UTC, datetime

import dotclock
import numpy as np
import pytest
from model import Q35, Q57
from traces import trace

# The panel allows a clock of at most 7 MHz.
FREQUENCY = "clock.frequency"


def clock_in_volts(path, stamp, mhz, rows, period_ns=1.0, heading="Time [s],CK [V]"):
    """`stamp` spells a time in nanoseconds."""
    times, half = np.arange(rows) * period_ns, 500 / mhz
    volts = trace(times, np.arange(20, times[-1], half), 3 * period_ns)
    lines = (f"{stamp(time)},{value:.3f}" for time, value in zip(times, volts, strict=True))
    path.write_text("\n".join([heading, *lines, ""]))
    return path


def frequency(path, **options):
    return dotclock.check(dotclock.open(path, vdd=3.3, **options), Q57)[FREQUENCY]


@pytest.mark.parametrize(
    ("stamp", "rows"),
    [
        (lambda ns: f"{ns * 1e-9:.6f}", 2600),
        (lambda ns: f"{1e-4 + ns * 1e-9:.2E}", 1400),
        (lambda ns: f"{1e-2 + ns * 1e-9:.2E}", 1400),
        (lambda ns: f"{1e-4 + ns * 1e-9:.3g}", 9000),
    ],
)
def test_times_too_coarse_for_the_rate_are_refused_until_it_is_given(stamp, rows, tmp_path):
    path = clock_in_volts(tmp_path / "coarse.csv", stamp, 8, rows)
    with pytest.raises(dotclock.CaptureError, match=r"coarse.csv: the times are too coarse.*more digits"):
        frequency(path)
    row = frequency(path, sample_rate="1G")
    assert (row.verdict, row.max) == ("fail", pytest.approx(8, abs=0.02))


@pytest.mark.parametrize(("mhz", "period_ns"), [(7.02, 0.992), (6.98, 1.008)])
def test_a_rate_known_to_one_percent_cannot_settle_a_clock_that_near_its_limit(mhz, period_ns, tmp_path):
    path = clock_in_volts(tmp_path / "rough.csv", lambda ns: f"{ns * 1e-9:.7f}", mhz, 9000, period_ns)
    report = dotclock.check(path, Q57, vdd=3.3)
    assert report[FREQUENCY].verdict == "inconclusive"
    assert any("sample rate only to within" in sentence for sentence in report.assumptions)
    told = frequency(path, sample_rate=1e9 / period_ns)
    assert told.verdict == ("fail" if mhz > 7 else "pass")


@pytest.mark.parametrize(("mhz", "verdict"), [(8, "fail"), (6.3, "pass")])
def test_a_rate_known_to_one_percent_settles_a_clock_far_from_its_limit(mhz, verdict, tmp_path):
    path = clock_in_volts(tmp_path / "rough.csv", lambda ns: f"{ns * 1e-9:.7f}", mhz, 9000)
    assert frequency(path).verdict == verdict


def test_a_stated_interval_makes_up_for_coarse_times(tmp_path):
    heading = "Sample Interval,CH1:0.000000001\nTime [s],CK [V]"
    path = clock_in_volts(tmp_path / "stated.csv", lambda ns: f"{ns * 1e-9:.6f}", 7.02, 2600, heading=heading)
    assert frequency(path).verdict == "fail"


def unix(ns):
    seconds, rest = divmod(1_798_171_199_999_999_500 + int(ns), 10**9)
    return f"{seconds}.{rest:09}"


def iso(ns):
    seconds, rest = unix(ns).split(".")
    return f"{datetime.fromtimestamp(int(seconds), UTC):%Y-%m-%dT%H:%M:%S}.{rest}+00:00"


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("Time [s]", unix),
        ("Zeit", unix),
        ("Time [s]", iso),
        ("time_ns", lambda ns: unix(ns).replace(".", "")),
        ("Time [s]", lambda ns: f"86000.{int(ns):09}"),
        ("Time", lambda ns: f"{ns:.0f} ns"),
    ],
)
def test_dates_and_long_uptimes_are_read_exactly(heading, stamp, tmp_path):
    path = clock_in_volts(tmp_path / "dates.csv", stamp, 8, 3000, heading=f"{heading},CK [V]")
    row = frequency(path)
    assert (dotclock.open(path).sample_rate, row.verdict, row.max) == (
        1e9,
        "fail",
        pytest.approx(8, abs=0.02),
    )
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:2000] + lines[2100:]))
    with pytest.raises(dotclock.CaptureError, match=r"line 2001: the rows are not evenly spaced"):
        dotclock.open(path)


def test_files_whose_dates_differ_are_not_one_record(tmp_path):
    clock_in_volts(tmp_path / "a.csv", unix, 8, 300)
    clock_in_volts(tmp_path / "b.csv", lambda ns: unix(ns + 5000), 8, 300, heading="Time [s],DE [V]")
    with pytest.raises(dotclock.CaptureError, match="not channels of one acquisition"):
        dotclock.open(tmp_path)


def clock_in_levels(path, spelling, mhz, start_s, rate=500e6, heading="", edges=4000):
    """A row for each edge, as an analyzer at `rate` sees it, and a first row at time 0."""
    times = np.ceil((start_s + np.arange(edges) * 0.5e-6 / mhz) * rate) / rate
    lines = (f"{time:{spelling}},{row % 2}" for row, time in enumerate([0, *times]))
    path.write_text("\n".join([f"{heading}Time [s],CK", *lines, ""]))
    return path


def uncertainty_ns(capture):
    return dotclock.check(capture, Q35)["clock.high"].uncertainty


@pytest.mark.parametrize(
    ("heading", "options"), [("# Sample rate: 500 MHz\n", {}), ("", {"sample_rate": "500M"})]
)
@pytest.mark.parametrize("spelling", [".5E", ".6g"])
def test_levels_whose_later_times_lose_digits_do_not_fail_a_good_clock(spelling, options, heading, tmp_path):
    # The times have nanoseconds up to 1 ms, and tens of them after it. A period lasts 145 ns.
    path = clock_in_levels(tmp_path / "levels.csv", spelling, 6.9, 0.0008, heading=heading)
    report = dotclock.check(dotclock.open(path, **options), Q57)
    assert report[FREQUENCY].verdict != "fail"
    assert uncertainty_ns(dotclock.open(path, **options)) >= 10
    assert any("prints its times only to 10 ns" in sentence for sentence in report.assumptions)


def test_the_edges_of_a_lone_clock_show_no_finer_rate_than_their_own(tmp_path):
    path = clock_in_levels(tmp_path / "levels.csv", ".5E", 6.9, 0.0008)
    assert dotclock.check(path, Q57)[FREQUENCY].verdict == "inconclusive"


def test_digits_that_are_lost_only_at_the_end_of_a_gzipped_table_count(tmp_path):
    path = clock_in_levels(tmp_path / "levels.csv", ".7g", 6.9, 1e-6, edges=140_000)
    padded = path.read_bytes().replace(b"\n", b" " * 60 + b"\n")
    (packed := tmp_path / "levels.csv.gz").write_bytes(gzip.compress(padded, 0))
    assert uncertainty_ns(dotclock.open(packed, sample_rate="500M")) >= 10


def test_a_sample_period_that_the_last_digit_hides_is_within_the_uncertainty(tmp_path):
    # Samples of 12.5 ns are printed to 10 ns, so an interval may be off by 22.5 ns.
    path = clock_in_levels(tmp_path / "levels.csv", ".8f", 6.3, 1e-6, rate=80e6)
    assert uncertainty_ns(dotclock.open(path)) >= 22.5


def test_rows_of_levels_give_their_rate_although_their_times_are_rounded_unevenly(tmp_path):
    lines = (f"{row / 24e6:g},{row // 3 % 2}" for row in range(3000))
    (path := tmp_path / "samples.csv").write_text("\n".join(["Time [s],CK", *lines, ""]))
    assert dotclock.open(path).sample_rate == 24e6


def test_exact_times_that_drop_their_zeros_lose_nothing(tmp_path):
    path = clock_in_levels(tmp_path / "levels.csv", ".15g", 6.3, 0.0008)
    assert uncertainty_ns(dotclock.open(path)) == 2
