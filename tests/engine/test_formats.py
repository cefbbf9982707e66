"""One bus gives the same verdicts and pixels, whatever saved it."""

import gzip

import dotclock
import numpy as np
import pytest
from exports import WRITERS, Recording, reopen, saleae_binary, saleae_csv, vcd
from model import Q57, TYPICAL, failing, words

BUS = TYPICAL[Q57].but(h_start=90, h_total=420)


@pytest.fixture(scope="module")
def recording():
    return Recording(BUS.sampled(50e6))


def assert_is_the_bus(capture, recording):
    report, expected = dotclock.check(capture, Q57), dotclock.check(recording.capture, Q57)
    assert (failing(report), report.capture["sample_rate"], report.warnings) == (["line.start"], 50e6, [])
    assert (report.checks, report.mode) == (expected.checks, expected.mode)
    assert np.array_equal(list(report.video.frames), [BUS.rgb()])


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_rows_and_pixels(recording, tmp_path, kind):
    assert_is_the_bus(reopen(recording, WRITERS[kind](recording, tmp_path)), recording)


@pytest.mark.parametrize("write", [vcd, saleae_csv])
def test_gzipped_text_is_known_by_its_content(recording, tmp_path, write):
    (path := tmp_path / "capture").write_bytes(gzip.compress(write(recording, tmp_path).read_bytes(), 1))
    assert_is_the_bus(path, recording)


def test_a_table_as_a_german_spreadsheet_saves_it(recording, tmp_path):
    path = saleae_csv(recording, tmp_path)
    text = path.read_text().replace(",", ";").replace(".", ",")
    path.write_text(f"Messung März\n\n{text}\n", "utf-16", newline="\r\n")
    assert_is_the_bus(path, recording)


@pytest.mark.parametrize("write", [vcd, saleae_csv])
def test_cut_text_is_judged_up_to_the_cut_with_a_warning(recording, tmp_path, write):
    path = write(recording, tmp_path)
    text = path.read_bytes()
    path.write_bytes(text[: text.index(b"\n", len(text) // 2) + 2])
    report = dotclock.check(path, Q57)
    assert (failing(report), report.frames, len(report.warnings)) == (["line.start"], 0, 1)
    assert "cut" in report.warnings[0]


def test_one_file_of_an_export_stands_for_them_all(recording, tmp_path):
    folder = saleae_binary(recording, tmp_path)
    capture = dotclock.open(folder / "digital_3.bin")
    assert (len(capture.channels), capture.sha256) == (22, dotclock.open(folder).sha256)


@pytest.mark.parametrize("rate", [None, 6.3e6])
def test_an_ila_gives_counts_and_pixels_but_nothing_within_a_cycle(tmp_path, rate):
    samples = words(BUS.edges(), 1e9 / BUS.period, phase=0.9)
    probes = {
        "hs": (1, 1),
        "vs": (2, 1),
        "de": (3, 1),
        "red[5:0]": (4, 63),
        "green[5:0]": (10, 63),
        "blue[5:0]": (16, 63),
    }
    index = np.arange(len(samples))
    columns = [index, index, 0 * index, *(samples >> shift & mask for shift, mask in probes.values())]
    head = "Sample in Buffer,Sample in Window,TRIGGER," + ",".join(f"top/{name}" for name in probes)
    head += "\nRadix - UNSIGNED,UNSIGNED,UNSIGNED" + ",HEX" * len(probes)
    np.savetxt(
        path := tmp_path / "iladata.csv",
        np.transpose(columns),
        "%d,%d,%d" + ",%x" * 6,
        header=head,
        comments="",
    )
    report = dotclock.check(dotclock.open(path, sample_rate=rate), Q57)
    assert (failing(report), report["line.start"].min, report["line.total"].uncertainty) == (
        ["line.start"],
        90,
        0,
    )
    assert {check.verdict for check in report if check.unit == "ns"} == {"not_measured"}
    assert report["line.period"].verdict == ("pass" if rate else "not_measured")
    assert np.array_equal(report.video.frames[0], BUS.rgb())
