"""Reading oscilloscopes' files: real ones with known values, each maker's layout, and damage."""

import gzip
import json
import os
import pickle
import shutil
import struct
import sys
import zipfile
from pathlib import Path

import dotclock
import numpy as np
import pytest
from traces import HV, Bus

CORPUS = Path(os.environ.get("DOTCLOCK_CORPUS", "/no corpus"))
SCOPE = CORPUS / "scope"
KNOWN = json.loads((SCOPE / "expected.json").read_text()) if SCOPE.is_dir() else {}
needs_corpus = pytest.mark.skipif(not KNOWN, reason="DOTCLOCK_CORPUS is not set")
REFUSED = {
    "rigol/DS1054Z-ch1SquareCH2Uart.wfm": "DS1000Z",
    "tektronix/iq_waveform.wfm": "I/Q",
    "tektronix/data1.isf": "minimum and a maximum",
    "keysight/keysight1.h5": "HDF5",
    "siglent/usr_wf_data_0.bin": "CSV",
    "lecroy/pulse_sequence.trc": "segments",
    "rohde_schwarz/rs_rtp_02.Wfm.csv": "no time column",
    "ngscopeclient/ddr3_clk.f32": "not recognized",
    "ngscopeclient/ddr3_we.f32": "not recognized",
}

TIMES = -2e-6 + 1e-9 * np.arange(3000)
VOLTS = Bus(noise=0.01).volts()["CK"][:3000].round(3)


@needs_corpus
@pytest.mark.parametrize("name", KNOWN)
def test_real_files_give_their_known_values_or_are_refused(name):
    known = KNOWN[name]
    if name in REFUSED:
        assert known.get("may_refuse") or known.get("refuse")
        with pytest.raises(dotclock.CaptureError, match=REFUSED[name]):
            dotclock.open(SCOPE / name)
        return
    capture = dotclock.open(SCOPE / name)
    assert capture.sample_rate == pytest.approx(1 / known["sample_period_s"], rel=1e-6)
    for channel in known["channels"]:
        # Tektronix's .wfm file does not hold the name that its CSV has.
        times, volts = capture.volts("CH1" if name.endswith("analog_waveform.wfm") else channel["name"])
        assert (len(times), times[0]) == (
            channel["points"],
            pytest.approx(known["start_s"], rel=1e-6, abs=1e-15),
        )
        figures = [volts.min(), volts.max(), *volts[:5]]
        assert figures == pytest.approx([channel["min_v"], channel["max_v"], *channel["first5_v"]], abs=1e-5)
    for channel in known.get("logic", []):
        assert len(capture.edges(channel["name"])[1]) == channel["edges"]
    assert not any(Path(name).name in warning for warning in capture.info()["warnings"])


@needs_corpus
def test_a_real_clock_of_125_mhz_is_neither_clipped_nor_turning():
    volts = {
        name: np.fromfile(SCOPE / f"ngscopeclient/ddr3_{file}.f32", "<f4")
        for name, file in (("CK", "clk"), ("G5", "we"))
    }
    report = dotclock.check(
        dotclock.Capture.from_analog(volts, 5e9, vdd=1.35), dotclock.Panel.load(HV).assume(timing="mid_level")
    )
    assert report.mode.clock_hz == pytest.approx(125e6, rel=0.01)
    assert (report.volts["wires"]["CK"]["clipped"], report.volts["wires"]["CK"]["turns"]) == (False, None)


@needs_corpus
def test_files_of_one_acquisition_open_as_a_folder(tmp_path):
    for name in ("F0001CH1.CSV", "F0001CH2.CSV"):
        shutil.copy(SCOPE / "tektronix" / name, tmp_path)
    capture = dotclock.open(tmp_path)
    assert (capture.channels, capture.volts("CH2")[1].max()) == (["CH1", "CH2"], pytest.approx(3.44))
    shutil.copy(SCOPE / "keysight/scope_3.csv", tmp_path)
    assert capture.sha256 is None
    with pytest.raises(dotclock.CaptureError, match="not channels of one acquisition"):
        dotclock.open(tmp_path)


@needs_corpus
def test_saleaes_binary_export_has_the_volts_of_its_csv():
    folder = dotclock.open(CORPUS / "formats/saleae_logic2/cap1")
    assert folder.channels == ["Channel 0", "Channel 1", "Channel 1 (analog)"]
    times, volts = folder.volts("Channel 1 (analog)")
    table = dotclock.open(SCOPE / "saleae/analog.csv").volts("Channel 1")[1]
    assert times[1] - times[0] == pytest.approx(6.4e-6)
    assert volts == pytest.approx(table[: len(volts)], abs=6e-4)


@needs_corpus
def test_without_the_extra_the_error_names_it_and_the_csv_export(monkeypatch):
    monkeypatch.setitem(sys.modules, "RigolWFM.wfm", None)
    with pytest.raises(dotclock.CaptureError, match=r"extra `scope`.*CSV"):
        dotclock.open(SCOPE / "lecroy/issue_1.trc")


@needs_corpus
@pytest.mark.parametrize(
    "name",
    [
        "lecroy/issue_1.trc",
        "tektronix/example.isf",
        "tektronix/analog_waveform.wfm",
        "keysight/scope_30.bin",
        "rigol/MSO5000-A.bin",
        "rigol/DHO824-ch12.bin",
        "rigol/DHO824-ch12.wfm",
        "rigol/DS2072A-9.wfm",
    ],
)
def test_a_cut_binary_file_is_refused(name, tmp_path):
    data, cut = (SCOPE / name).read_bytes(), tmp_path / Path(name).name
    cut.write_bytes(data[: len(data) * 3 // 4])
    with pytest.raises(dotclock.CaptureError, match="cut short"):
        dotclock.open(cut)


def rows(row="{t:.9e},{v:.3f}", scale=1):
    return [
        row.format(t=t * scale, v=v, i=i, mv=1e3 * v)
        for i, (t, v) in enumerate(zip(TIMES, VOLTS, strict=True))
    ]


def write(path, *lines, end="\n"):
    path.write_text("\n".join(lines) + end, encoding="utf-8")
    return path


LAYOUTS = {
    "plain": ("CK", ["time,CK", *rows()]),
    "no heading": ("record", rows("{t:.18e} {v:.18e}")),
    "NumPy's own digits": ("CK", ["Time (s),CK (V)", *rows("{t},{v}")]),
    "data frame": ("CK", [",time_s,CK", *rows("{i},{t},{v}")]),
    "Siglent": (
        "CH1",
        [
            "Record Length,Analog:3000",
            "Sample Interval,CH1:0.000000001",
            "Vertical Units,CH1:V",
            "Horizontal Units,us",
            "Source,CH1",
            "Second,Volt",
            *rows("  {t:.11f}, {v:.5f}"),
        ],
    ),
    "Siglent, six lines": (
        "CH2",
        [
            "Record Length,Analog:3000",
            "Sample Rate,1000000000.0",
            "Vertical Scale,CH2: 1.00",
            "Vertical Offset,CH2:-1.60000",
            "Horizontal Scale, 0.000000100",
            "Second,Volt",
            *rows("{t:.11f},{v:.5f}"),
        ],
    ),
    "Rigol, no X": ("CH1", ["CH1,Start,Increment,", "Volt,-2.00000e-06,1.00000e-09", *rows("{v:.3e},")]),
    "volts in cells": ("CK", ["Time [s],CK", *rows("{t:.9f},{v:.3f} V")]),
    "several units in cells": (
        "CK",
        [
            "Time,CK",
            *(
                f"{1e6 * t:.3f}us," + (f"{1e3 * v:.0f}mV" if v < 1 else f"{v:.3f}V")
                for t, v in zip(TIMES, VOLTS, strict=True)
            ),
        ],
    ),
    "LeCroy": (
        "record",
        [
            "LECROYWR8104,1234,Waveform",
            "Segments,1,SegmentSize,3000",
            "Segment,TrigTime,TimeSinceSegment1",
            "#1,01-Jan-2024 10:00:00,0",
            "Time,Ampl",
            *rows("{t:.6g},{v:g}"),
        ],
    ),
    "WaveForms": (
        "Channel 1",
        [
            "#Digilent WaveForms Oscilloscope Acquisition",
            "#Sample rate: 1e+09Hz",
            "#Samples: 3000",
            "",
            "Time (s),Channel 1 (V)",
            *rows("{t:g},{v}"),
        ],
    ),
    "PicoScope": (
        "Channel A",
        [
            "Time;Channel A",
            "(µs);(mV)",
            "",
            *(row.replace(".", ",") for row in rows("{t:.8f};{mv:.3f}", 1e6)),
        ],
    ),
    "Rigol DHO": ("CH1", ["Time(s),CH1V,t0 =-2.000000e-06, tInc = 1.000000e-09,", *rows("{t:.3e},{v:e},,")]),
    "Rigol, older": ("CH1", ["X,CH1,", "Second,Volt,", *rows("{t:.5e},{v:.3e},")]),
    "quoted": ("CK", ['"Time [ns]","CK"', *rows('"{t:.0f}","{v}"', 1e9)]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_makers_table(layout, tmp_path):
    name, lines = LAYOUTS[layout]
    capture = dotclock.open(write(tmp_path / "record.csv", *lines))
    assert (capture.channels, capture.sample_rate) == ([name], 1e9)
    times, volts = capture.volts(name)
    assert (times, volts) == (pytest.approx(TIMES, abs=1e-13), pytest.approx(VOLTS, abs=1e-6))


def test_times_with_too_few_digits_for_each_row_still_give_the_rate(tmp_path):
    lines = [f"{0.02 + i * 1e-9:.5e},{VOLTS[i % 3000]}" for i in range(200_000)]
    capture = dotclock.open(write(tmp_path / "long.csv", "in s,C1 in V", *lines))
    assert (capture.sample_rate, len(capture.volts("C1")[1])) == (1e9, 200_000)


def test_a_table_with_volts_and_levels_is_a_mixed_record(tmp_path):
    volts = Bus(delay=6).volts()
    lines = [
        f"{i * 1e-9:.9f},{ck:.3f},{int(de > 1.6)},{int(g > 1.6)}"
        for i, (ck, de, g) in enumerate(zip(*volts.values(), strict=True))
    ]
    capture = dotclock.open(write(tmp_path / "mixed.csv", "Time [s],CK,DE,G5", *lines), vdd=3.3)
    report = dotclock.check(capture, HV)
    assert (report["data.hold"].verdict, report["input.high"]._record.wire_verdicts) == (
        "fail",
        {"CK": "pass"},
    )
    assert report["data.hold"].min == pytest.approx(5.4, abs=0.6)
    with pytest.raises(dotclock.WiringError, match=r"logic levels.*CK"):
        capture.volts("G5")


def test_a_sigrok_session_with_both_kinds_of_channel(tmp_path):
    volts = Bus(delay=6).volts()
    device = "capturefile=logic-1\ntotal probes=1\nsamplerate=1 GHz\ntotal analog=2\n"
    device += "probe1=DE\nanalog2=CK\nanalog3=G5\nunitsize=1"
    with zipfile.ZipFile(tmp_path / "mixed.sr", "w") as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", f"[global]\nsigrok version=0.5.2\n\n[device 1]\n{device}\n")
        archive.writestr("logic-1-1", (volts["DE"] > 1.6).astype(np.uint8).tobytes())
        for number, name in ((2, "CK"), (3, "G5")):
            for part, samples in enumerate(np.array_split(volts[name], 11), 1):
                archive.writestr(f"analog-1-{number}-{part}", samples.astype("<f4").tobytes())
    report = dotclock.check(tmp_path / "mixed.sr", HV, vdd=3.3)
    assert (report["data.hold"].verdict, report["data.hold"].min) == ("fail", pytest.approx(4.8, abs=0.1))


def test_saleaes_second_binary_version_and_a_cut_file(tmp_path):
    header = b"<SALEAE>" + struct.pack("<iiQdddqQ", 1, 1, 1, -2e-6, 0, 2e9, 2, len(VOLTS))
    (tmp_path / "analog_3.bin").write_bytes(header + VOLTS.astype("<f4").tobytes()[:-402])
    capture = dotclock.open(tmp_path)
    assert capture.volts("Channel 3")[0] == pytest.approx(TIMES[:2899], abs=1e-13)
    assert "sample 2899: the file is cut short" in capture.info()["warnings"][0]


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("{t:.9e},nan", "not a voltage"),
        ("{t:.9e},", "no voltages"),
        ("{t:.9e}", "should have 2 cells"),
        ("{t:.9e},1.0,2.0", "should have 2 cells"),
        ("-3e-6,1.0", "time runs backwards"),
        ("x-axis,1", "as a time"),
        (None, "not evenly spaced"),
    ],
)
@pytest.mark.parametrize("index", [5, 2000])
def test_a_damaged_row_is_refused_with_its_line(row, says, index, tmp_path):
    lines = rows()
    lines[index : index + 1] = [row.format(t=TIMES[index])] if row else []
    with pytest.raises(dotclock.CaptureError, match=f"line {index + 2}: .*{says}"):
        dotclock.open(write(tmp_path / "bad.csv", "time,CK", *lines))


@pytest.mark.parametrize("mark", ["9.9E+37", "∞", "Infinity"])
def test_an_over_range_mark_warns_with_its_line_and_cannot_pass(mark, tmp_path):
    lines = rows()
    lines[30] = f"{TIMES[30]:.9e},{mark}"
    report = dotclock.check(write(tmp_path / "over.csv", "time,CK", *lines), HV, vdd=3.3)
    assert "line 32: CK is over the instrument's range" in report.warnings[0]
    assert report["input.absolute"].verdict == "inconclusive"


def test_a_cut_table_is_read_to_its_last_whole_row(tmp_path):
    text = "\n".join(["time,CK", *rows()])
    assert dotclock.open(write(tmp_path / "whole.csv", text, end="")).info()["warnings"] == []
    capture = dotclock.open(write(tmp_path / "cut.csv", text[:-3], end=""))
    assert (
        len(capture.volts("CK")[1]),
        "line 3001: the file is cut short" in capture.info()["warnings"][0],
    ) == (2999, True)
    (tmp_path / "cut.csv.gz").write_bytes(gzip.compress(text.encode())[:-900])
    assert "cut short" in dotclock.open(tmp_path / "cut.csv.gz").info()["warnings"][0]


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (["in s,C1 in V", *(row for row in rows() for _ in range(2))], "peak detect"),
        (["Frequency (Hz),Channel 1 (V)", *rows("{i}.5,{v}")], "not a time"),
        (["Segments,4,SegmentSize,750", "Time,Ampl", *rows()], "segments"),
    ],
)
def test_tables_that_are_not_one_waveform_are_refused(lines, says, tmp_path):
    with pytest.raises(dotclock.CaptureError, match=says):
        dotclock.open(write(tmp_path / "other.csv", *lines))


def test_arrays_come_back_as_they_went_in_however_long():
    volts = np.tile(VOLTS, 200)[::-1]
    capture = pickle.loads(pickle.dumps(dotclock.Capture.from_analog({"CH1": volts}, "1G", {"CK": "CH1"})))
    times, read = capture.window(100e-6, 500e-6).volts("CK")
    assert (times[0], np.array_equal(read, volts[100_000:500_000].astype(np.float32))) == (
        pytest.approx(100e-6),
        True,
    )


@pytest.mark.parametrize(
    ("volts", "options", "says"),
    [
        ({"CK": [0, 1, np.nan, 1]}, {}, "sample 2: CK is NaN"),
        ({"CK": [0.0, 1], "DE": [0.0, 1, 1]}, {}, "from 2 to 3 samples"),
        ({"CK": [[0.0, 1]]}, {}, "one voltage per sample"),
        ({"CK": []}, {}, "fewer than two samples"),
        ({"CK": [0.0, 1]}, {"vdd": 3300}, "vdd cannot be 3300"),
    ],
)
def test_bad_arrays_are_refused(volts, options, says):
    with pytest.raises(dotclock.DotclockError, match=says):
        dotclock.Capture.from_analog(volts, 1e9, **options)


def test_from_the_synthesizer_to_a_report_on_the_command_line(tmp_path, cli):
    path = tmp_path / "weak.csv"
    assert (
        cli(
            "synth",
            "--analog",
            "--panel",
            HV,
            "--out",
            path,
            "--probe",
            "CK,DE,G5",
            "--high",
            "1.8V",
            "--duration",
            "30us",
        )[0]
        == 0
    )
    status, text, _ = cli("check", path, "--panel", HV, "--vdd", "3.3")
    assert (status, "host.wrong_voltage" in text) == (1, True)


def lecroy(lines, trigger="10:00:00"):
    heading = [
        "LECROYWR8104,1234,Waveform",
        "Segments,1,SegmentSize,3000",
        "Segment,TrigTime,TimeSinceSegment1",
    ]
    return "\n".join([*heading, f"#1,01-Jan-2024 {trigger},0", "Time,Ampl", *lines])


def test_a_lecroy_table_with_fewer_rows_than_it_states_is_cut_and_loses_its_last(tmp_path):
    (path := tmp_path / "C1--Trace.csv").write_text(lecroy([*rows("{t:.6g},{v:g}")[:2000], "0,3"]))
    capture = dotclock.open(path)
    assert len(capture.volts("C1")[1]) == 2000
    assert "line 2006: the file is cut short" in capture.info()["warnings"][0]


def test_a_siglent_table_with_fewer_rows_than_its_record_length_warns(tmp_path):
    capture = dotclock.open(write(tmp_path / "cut.csv", *LAYOUTS["Siglent"][1][:306]))
    assert "Its Record Length is 3000, but it has 300 rows" in capture.info()["warnings"][0]


@pytest.mark.parametrize("start", ["1.000000e+07", "-9.000000e+05", "1.000000e+30"])
def test_a_record_that_starts_far_from_zero_is_counted_from_its_first_row(start, tmp_path):
    lines = ["X,CK,Start,Increment,", f"Sequence,Volt,{start},1.000000e-09", *rows("{i},{v},")]
    capture = dotclock.open(write(tmp_path / "late.csv", *lines))
    assert capture.volts("CK")[0] == pytest.approx(TIMES - TIMES[0], abs=1e-13)
    assert "Start is too far" in capture.info()["assumptions"][0]


def ds1000b(points, rate):
    """The header of 420 bytes, with only the first channel on, and then the codes of all four."""
    channels = [struct.pack("<ih2xf4Bih2x", 10**6, 0, 1.0, 0, 0, on, 0, 10**6, 0) for on in (1, 0, 0, 0)]
    header = struct.pack("<4s8s48xI4x", b"\xa5\xa5\xa4\x01", b"DS1204B", points) + b"".join(channels)
    header += struct.pack("<Qqf", 10**6, 0, rate)
    return header.ljust(420, b"\0") + bytes([100, 150] * (2 * points))


def test_a_ds1000b_file_has_the_rate_that_it_states(tmp_path):
    pytest.importorskip("RigolWFM")
    (path := tmp_path / "record.wfm").write_bytes(ds1000b(points=8192, rate=250e6))
    assert dotclock.open(path).sample_rate == 250e6
    # Windows deletes no file that is still open.
    path.unlink()


def test_lecroy_tables_of_two_triggers_are_not_one_record(tmp_path):
    for name, trigger in (("C1--Trace.csv", "10:00:00"), ("C2--Trace.csv", "11:30:00")):
        (tmp_path / name).write_text(lecroy(rows("{t:.6g},{v:g}"), trigger))
    with pytest.raises(dotclock.CaptureError, match="trigger time differs"):
        dotclock.open(tmp_path)


def test_channels_with_differing_time_columns_are_refused(tmp_path):
    path, heading = tmp_path / "record.csv", "t/s,CK/V,t/s,G5/V"
    np.savetxt(path, np.c_[TIMES, VOLTS, TIMES, VOLTS], "%.9g", ",", header=heading, comments="")
    assert dotclock.open(path).channels == ["CK", "G5"]
    np.savetxt(path, np.c_[TIMES, VOLTS, TIMES - 12e-9, VOLTS], "%.9g", ",", header=heading, comments="")
    with pytest.raises(dotclock.CaptureError, match="time columns of their own"):
        dotclock.open(path)
