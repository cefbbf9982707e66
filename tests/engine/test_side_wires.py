"""The serial interface, the scan pins and the supplies."""

import re
import shutil
import subprocess

import dotclock
import numpy as np
import pytest
from model import HV, Q35, Q57, REGISTERS, TYPICAL, V104, VG, exact, failing, transfers, words, writes

MS = 1e6


def serial(registers, **options):
    return dotclock.check(exact(transfers(writes(registers), **options)), Q35, partial=True)


@pytest.mark.parametrize("idle", [0, 1])
def test_the_datasheets_registers_pass_on_the_serial_wires_alone(idle):
    report = serial([(0x01, 0), *REGISTERS.items()], idle=idle)
    assert report.verdict == "pass"
    assert {check.verdict for check in report if check.id.startswith("spi.")} == {"pass"}
    assert [(write["register"], write["value"]) for write in report.serial["writes"]][1:] == list(
        REGISTERS.items()
    )


@pytest.mark.parametrize("idle", [0, 1])
@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_transfers_are_those_of_sigroks_decoder(tmp_path, idle):
    registers = np.random.default_rng(idle).integers(0, 1 << 16, (20, 2)).tolist()
    edges = transfers(writes(registers), idle=idle)
    dotclock.Capture.from_samples(words(edges, 100e6), 100e6, list(edges)).save(tmp_path / "spi.sr")
    decoder = f"spi:clk=SCK:mosi=SDI:cs=CSB:cpol={idle}:cpha={idle}:wordsize=24"
    printed = subprocess.run(
        ["sigrok-cli", "-i", tmp_path / "spi.sr", "-P", decoder, "-A", "spi=mosi-data"],
        capture_output=True,
        text=True,
        check=True,
    )
    found = dotclock.check(tmp_path / "spi.sr", Q35).serial["writes"]
    assert len(found) == 20
    assert writes((write["register"], write["value"]) for write in found) == [
        int(word, 16) for word in re.findall(r": (\w+)", printed.stdout)
    ]


def test_a_wrong_or_missing_register_is_named_with_its_fields():
    registers = REGISTERS | {0x05: 0xF044, 0x01: 0x3100}
    del registers[0x3B]
    report = serial(registers.items())
    assert (failing(report), report["spi.registers"].violations) == (["spi.registers"], 2)
    assert report["spi.registers"].seen == "R05h is F044, not F444 (CKP = 0, not 1); R3Bh is missing"


def test_registers_cannot_be_missed_by_a_capture_that_begins_in_a_transfer():
    capture = exact(transfers(writes(REGISTERS.items()))).window(start_s=24e-6)
    assert dotclock.check(capture, Q35)["spi.registers"].verdict == "inconclusive"


def test_another_panels_prefixes_are_decoded_but_prove_nothing():
    report = dotclock.check(exact(transfers(writes(REGISTERS.items(), (0x74, 0x76)))), Q35)
    assert (len(report.serial["writes"]), report["spi.registers"].verdict) == (25, "inconclusive")


def test_a_last_transfer_that_is_cut_off_may_overwrite_a_register():
    edges = transfers(writes([*REGISTERS.items(), (0x02, 0)]))
    edges["CSB"] = (1, edges["CSB"][1][:-1])
    assert dotclock.check(exact(edges), Q35)["spi.registers"].verdict == "inconclusive"


def test_a_good_capture_does_not_hide_a_wrong_value_with_a_doubtful_prefix():
    good = writes(REGISTERS.items())
    captures = [exact(transfers(each)) for each in (good, good + writes([(0x02, 0)], (0x74, 0x76)))]
    assert dotclock.check(captures, Q35)["spi.registers"].verdict == "inconclusive"


def test_a_reset_clears_what_was_written_before_it():
    edges = transfers(writes(REGISTERS.items()), gap=20_000)
    edges["RESET"] = (1, edges["CSB"][1][3] + np.array([1000, 15_000]))
    assert dotclock.check(exact(edges), Q35)["spi.registers"].seen == "R01h is missing"


@pytest.mark.parametrize(
    ("reset", "verdict"),
    [((0, [500]), "pass"), *((reset, "inconclusive") for reset in [(1, [MS, 2 * MS]), (1, [MS]), (0, [])])],
)
def test_registers_that_a_reset_may_have_wiped_do_not_pass(reset, verdict):
    capture = exact(transfers(writes(REGISTERS.items())) | {"RESET": reset})
    assert dotclock.check(capture, Q35)["spi.registers"].verdict == verdict


def test_a_serial_clock_that_is_not_resolved_is_not_judged():
    edges = transfers(writes(REGISTERS.items()), high=20, low=20)
    report = dotclock.check(dotclock.Capture.from_samples(words(edges, 24e6), 24e6, list(edges)), Q35)
    assert {report[row].verdict for row in ("spi.period", "spi.high", "spi.registers")} == {"inconclusive"}


def test_good_video_does_not_make_up_for_a_serial_clock_that_is_not_resolved():
    edges = transfers(writes(REGISTERS.items()), high=20, low=20)
    serial, video = dotclock.Capture.from_samples(words(edges, 24e6), 24e6, list(edges)), TYPICAL[Q35].exact()
    assert dotclock.check(video, Q35).verdict == "pass"
    assert dotclock.check([video, serial], Q35).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("register", "value", "changes", "turn"),
    [
        (0x01, 0x3300, {}, np.fliplr),
        (0x01, 0x7100, {}, np.flipud),
        (0x01, 0x7B00, {}, lambda picture: picture[..., ::-1]),
        (0x17, 50 << 7 | 10, {"h_start": 50, "v_start": 10}, np.asarray),
        (0x05, 0xF044, {"inverted": ("CK",), "hold": {"data": 75}}, np.asarray),
        (0x05, 0xF744, {"inverted": ("HSYNC", "VSYNC")}, np.asarray),
    ],
)
def test_registers_govern_the_frames_after_them(register, value, changes, turn):
    bus = TYPICAL[Q35].but(**changes)
    video = {name: (level, times + MS) for name, (level, times) in bus.edges().items()}
    report = dotclock.check(exact(video | transfers(writes((REGISTERS | {register: value}).items()))), Q35)
    assert np.array_equal(report.video.frames[0], turn(bus.rgb()))
    assert failing(report) == ([] if value in (0x3300, 0x7100) else ["spi.registers"])


def test_frames_before_a_write_are_shown_as_before():
    bus = TYPICAL[Q35].but(lines=(-2, 528))
    frames = dotclock.decode(
        exact(bus.edges() | transfers(writes([(0x01, 0x3100)]), start=5 * MS)), Q35
    ).frames
    assert np.array_equal(list(frames), [bus.rgb(0), bus.rgb(1)[::-1, ::-1]])


@pytest.mark.parametrize(
    ("panel", "pins", "mirror", "flip"),
    [
        (VG, {"RL": 0, "UD": 1}, False, False),
        (VG, {"RL": 1, "UD": 1}, True, False),
        (HV, {"RL": 1, "UD": 1}, False, False),
        (HV, {"RL": 0, "UD": 0}, True, True),
        (Q57, {"RL": 0, "UD": 0}, False, True),
        (V104, {"SC": 1}, True, True),
    ],
)
def test_scan_pins_turn_the_frame_whether_probed_or_stated(panel, pins, mirror, flip):
    bus = TYPICAL[panel]
    edges, shown = bus.edges(), bus.rgb()[:: -1 if flip else 1, :: -1 if mirror else 1]
    probed = exact(edges | {pin: (level, []) for pin, level in pins.items()})
    stated = exact(edges, wiring={pin: ["low", "high"][level] for pin, level in pins.items()})
    assert all(
        np.array_equal(dotclock.decode(capture, panel).frames[0], shown) for capture in (probed, stated)
    )


@pytest.mark.parametrize(
    ("bursts", "on", "off"),
    [
        ([(110, 290), (920, 1070)], (10, 20), (10, 30)),
        ([(95, 290), (920, 1070)], (-5, 20), (10, 30)),
        ([(110, 304), (898, 1070)], (-2, 10), (-4, 30)),
        ([(110, 290), (920, 1107)], (10, 20), (-7, 10)),
    ],
)
def test_signals_on_the_wrong_side_of_the_supply_read_negative(bursts, on, off):
    activity = np.concatenate([np.arange(start, end + 1) for start, end in bursts]) * MS
    report = dotclock.check(
        exact({"VDD": (0, np.array([100, 300, 900, 1100]) * MS), "DE": (0, activity)}, end=1200 * MS), V104
    )
    for row, extremes in (("power.signals_on", on), ("power.signals_off", off)):
        assert (report[row].min, report[row].max) == extremes
        assert report[row].verdict == ("pass" if extremes[0] > 0 else "fail")
    assert report["power.off_time"].min == 600


def test_a_bus_that_rests_while_the_supply_is_down_breaks_no_video_row():
    edges = TYPICAL[V104].but(without=("HSYNC", "VSYNC"), lines=(0, 525 + 40)).edges()
    twice = {name: (level, times[: len(times) // 2 * 2]) for name, (level, times) in edges.items()}
    twice = {name: (level, [*times + 20 * MS, *times + 700 * MS]) for name, (level, times) in twice.items()}
    report = dotclock.check(
        exact(twice | {"VDD": (0, np.array([10, 50, 690, 730]) * MS)}, end=800 * MS), V104
    )
    assert (report.verdict, report.frames, report["power.off_time"].min) == ("pass", 2, 640)
    assert np.array_equal(list(report.video.frames), [TYPICAL[V104].rgb()] * 2)
    assert "clock.frequency" in failing(dotclock.check(exact(twice | {"VDD": (1, [])}), V104))


def test_signals_without_any_supply_fail():
    report = dotclock.check(exact({"VDD": (0, []), "DE": (0, [MS, 2 * MS, 3 * MS])}), V104)
    assert failing(report) == ["power.signals_on"]


def test_signals_that_never_come_fail_once_their_time_is_up():
    def verdict(end):
        return dotclock.check(exact({"VDD": (0, [MS]), "CK": (0, [])}, end=end * MS), V104)[
            "power.signals_on"
        ].verdict

    assert (verdict(40), verdict(60)) == ("not_measured", "fail")


@pytest.mark.parametrize(
    ("enable", "verdict"), [((20, 80), "pass"), ((5, 80), "fail"), ((20, 95), "fail"), ((20,), "fail")]
)
def test_the_backlight_is_enabled_only_while_its_supply_is_up(enable, verdict):
    edges = {"VINB": (0, [10 * MS, 90 * MS]), "BLEN": (0, np.array(enable) * MS)}
    assert dotclock.check(exact(edges, end=100 * MS), Q57)["backlight.order"].verdict == verdict


def test_a_rest_is_found_on_a_panel_without_power_rows():
    edges = TYPICAL[Q57].but(lines=(-2, 266)).edges()
    once = {name: (level, times[: len(times) // 2 * 2]) for name, (level, times) in edges.items()}
    twice = {name: (level, [*times, *times + 100 * MS]) for name, (level, times) in once.items()}
    report = dotclock.check(exact(twice | {"VDD": (1, [30 * MS, 90 * MS])}), Q57)
    assert (report.verdict, report.frames) == ("pass", 2)
    assert "clock.duty" in failing(dotclock.check(exact(twice), Q57))
