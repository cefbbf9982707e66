"""Serial words of 9 and 16 bits, and what their commands do to a check."""

import dotclock
import pytest
from model import INTERFACES, S01, S62, exact, failing, later, nine_bit_words, transfers

MS = 1e6
BANK_0, NO_BANK, WAKE = "FF 77 01 00 00 10", "FF 77 01 00 00 00", ("11", "29")
# (3Bh + 1) times 8 lines.
LINES_480 = "C0 3B 00"


def sent(*commands, **timing):
    return transfers(nine_bit_words(*commands), **timing)


def written(*registers):
    return transfers([f"{word:016b}" for word in registers], gap=500)


def with_video(serial, bus, panel):
    video = later(bus.edges(), 2 * MS)
    return dotclock.check(exact(serial | video), panel, partial=True)


@pytest.mark.parametrize(
    ("commands", "verdict", "seen"),
    [
        (WAKE, "pass", "all in force"),
        (("11",), "fail", "29h (DISPON) is missing"),
        (("11", "29", "10"), "fail", "11h (SLPOUT) is undone by 10h"),
        (("11", "29", "28", "29"), "pass", "all in force"),
        (("29", "01", "11"), "fail", "29h (DISPON) is undone by a reset"),
        (("11", "3A 29"), "fail", "29h (DISPON) is missing"),
        (("01", "36 10"), "fail", "11h (SLPOUT) is missing; 29h (DISPON) is missing"),
        (("36 10",), "inconclusive", "11h (SLPOUT) is missing; 29h (DISPON) is missing"),
        (("28",), "fail", "11h (SLPOUT) is missing; 29h (DISPON) is undone by 28h"),
    ],
)
def test_the_needed_commands_must_be_sent_and_not_undone(commands, verdict, seen):
    row = dotclock.check(exact(sent(*commands), end=MS), S01)["spi.commands"]
    assert (row.verdict, row.seen) == (verdict, seen)


@pytest.mark.parametrize("reset", [(1, [0.5 * MS, 0.6 * MS]), (0, [0.5 * MS])], ids=["after", "during"])
def test_commands_before_the_end_of_a_reset_do_not_count(reset):
    assert dotclock.check(exact(sent(*WAKE) | {"RESX": reset}, end=MS), S01)["spi.commands"].verdict == "fail"


@pytest.mark.parametrize(("reset", "verdict"), [([1000, 30_000], "inconclusive"), ([], "not_measured")])
def test_a_silent_serial_interface_counts_only_after_a_reset(reset, verdict):
    wires = {"CSX": (1, []), "SCL": (0, []), "SDA": (0, []), "RESX": (1, reset)}
    assert dotclock.check(exact(wires, end=MS), S01)["spi.commands"].verdict == verdict


def test_words_are_read_however_the_select_wire_frames_them():
    bits = "".join(nine_bit_words("3A 55", *WAKE))
    one_by_one = transfers([bits[start : start + 9] for start in range(0, len(bits), 9)], idle=1)
    with_a_cut_word = transfers([bits[:18], "0001", bits[18:]])
    grounded = transfers([bits]) | {"CSB": (0, [])}
    for wires in (one_by_one, with_a_cut_word, grounded):
        report = dotclock.check(exact(wires, end=MS), S01)
        listed = [(each["name"], each["parameters"]) for each in report.serial["commands"]]
        assert listed == [("COLMOD", [0x55]), ("SLPOUT", []), ("DISPON", [])]
        assert report["spi.commands"].verdict == "pass"


def test_a_recording_that_ends_within_a_word_cannot_pass():
    wires = sent(*WAKE, "28")
    capture = exact(wires, end=MS).window(0, (wires["CSB"][1][-2] + 900) * 1e-9)
    assert dotclock.check(capture, S01)["spi.commands"].verdict == "inconclusive"


def test_the_outputs_list_the_commands_by_the_name_that_their_bank_gives_them():
    report = dotclock.check(exact(sent(LINES_480, BANK_0, LINES_480, *WAKE), end=MS), S01)
    assert [each["name"] for each in report.serial["commands"]][:3] == [None, "CND2BKxSEL", "LNESET"]
    assert all("LNESET" in text and "3B 00" in text for text in (str(report), report.to_html()))


def test_the_sequence_draws_the_command_that_a_row_times():
    wires = sent(*WAKE, start=20 * MS) | {"RESX": (0, [10 * MS])}
    drawing = dotclock.check(exact(wires, end=30 * MS), S01).to_html().partition("<h2>Sequence</h2>")[2]
    assert "sequence.first_command = 10.0018 ms" in drawing


@pytest.mark.parametrize(
    ("commands", "lines", "verdict"),
    [
        ((BANK_0, LINES_480), 480, "pass"),
        ((BANK_0, "C0 BB 01"), 482, "pass"),
        ((BANK_0, "C0 3B 01"), 480, "pass"),
        ((BANK_0, "C0 3C 00"), 480, "fail"),
        ((BANK_0, NO_BANK, LINES_480), 480, "inconclusive"),
    ],
)
def test_a_register_sets_the_number_of_lines(commands, lines, verdict):
    bus = INTERFACES[S01, "sync_de"].but(v_active=lines, without=("data", "CK"))
    assert with_video(sent(*commands, *WAKE), bus, S01)["frame.active"].verdict == verdict


def test_an_assumed_height_must_agree_with_the_register():
    bus = INTERFACES[S01, "sync_de"].but(without=("data", "CK"))
    panel = dotclock.Panel.load(S01).assume(height=480)
    right, wrong = (with_video(sent(BANK_0, lines, *WAKE), bus, panel) for lines in (LINES_480, "C0 6B 00"))
    assert (right.verdict, wrong.verdict) == ("pass", "inconclusive")
    assert "864 lines" in wrong.findings[0].message
    assert "--assume height=LINES" in dotclock.check(bus.exact(), S01)["frame.active"].note
    assert dotclock.check_mode(panel.recommended_mode(), S01).findings == []


def few_lines(part, **changes):
    return INTERFACES[part].but(
        lines=(-2, 12), hold={"data": 14, "DE": 14, "HSYNC": 14, "VSYNC": 14}, **changes
    )


@pytest.mark.parametrize(
    ("panel", "serial", "inverted", "row"),
    [
        (S01, sent(BANK_0, "C3 04"), ("CK", "HSYNC"), "hsync.polarity"),
        (S01, sent(BANK_0, "C3 01"), ("CK", "DE"), "de.level"),
        (S62, written(0x1B97), ("HSYNC",), "hsync.polarity"),
        (S62, written(0x1BF7), ("DE",), "de.level"),
    ],
)
def test_a_register_sets_a_polarity(panel, serial, inverted, row):
    usual = INTERFACES[panel, "sync_de"].but(without=("data",))
    usual = usual if row == "de.level" else usual.but(lines=(-2, 12))
    assert with_video(serial, usual.but(inverted=inverted), panel)[row].verdict == "pass"
    assert with_video(serial, usual, panel)[row].verdict == "fail"
    for video, verdict in ((usual.but(inverted=inverted), "pass"), (usual, "fail")):
        apart = [exact(serial, end=MS), exact(video.edges())]
        assert dotclock.check(apart, panel, partial=True)[row].verdict == verdict


@pytest.mark.parametrize(
    ("panel", "serial", "inverted"), [(S01, sent(BANK_0, "C3 02"), ()), (S62, written(0x1BC7), ("CK",))]
)
def test_a_register_sets_the_latching_edge(panel, serial, inverted):
    bus = few_lines((panel, "sync_de"), inverted=inverted)
    assert with_video(serial, bus, panel)["data.hold"].min == 14
    assert with_video({}, bus, panel)["data.hold"].min == 14 + bus.period / 2


def test_a_register_chooses_the_interface_and_places_the_window():
    bus = few_lines((S01, "sync"), h_start=30)
    report = with_video(sent(BANK_0, "C3 80 1E 08"), bus, S01)
    assert "interface = sync, as the panel's register says." in report.assumptions
    assert report["line.front_porch"].min == 530 - 480 - 30
    assert with_video(sent(BANK_0, "C3 00"), bus, S01).interface == "sync_de"


@pytest.mark.parametrize(
    ("value", "verdict", "found"), [(0x1009, "pass", []), (0x1008, "fail", ["panel.standby"])]
)
def test_a_register_of_16_bits_overrides_the_standby_pin(value, verdict, found):
    bus = few_lines((S62, "sync_de"), held={"DISP": int(verdict == "fail")})
    report = with_video(written(value), bus, S62)
    assert (report["spi.commands"].verdict, [each.id for each in report.findings]) == (verdict, found)


def test_a_short_word_and_a_read_are_dropped_and_of_a_long_word_the_end_counts():
    words = [f"{0x1008:016b}"[1:], f"{0x9008:016b}", f"101{0x1009:016b}"]
    serial = dotclock.check(exact(transfers(words, gap=500), end=MS), S62).serial
    assert (serial["ignored"], [(each["code"], each["parameters"]) for each in serial["commands"]]) == (
        2,
        [(0x10, [9])],
    )


def test_a_recording_of_the_power_down_alone_does_not_fail_and_leaves_the_height_open():
    power_down = exact(sent("28", "10") | {"VDD": (1, [0.5 * MS])}, end=MS)
    report = dotclock.check(power_down, S01)
    assert (report["spi.commands"].verdict, failing(report)) == ("not_measured", [])
    assert dotclock.check([exact(sent(*WAKE), end=MS), power_down], S01)["spi.commands"].verdict == "pass"
    assert not any("864, as the panel's register" in each for each in report.assumptions)


def frames_of_480_lines(count, **changes):
    """A frame takes 13.25 ms."""
    return INTERFACES[S01, "sync_de"].but(lines=(-2, 500 * count + 10), without=("data",), **changes).edges()


@pytest.mark.parametrize("undoing", ["28", "10", "01"])
def test_video_does_not_pass_while_a_command_is_undone_although_the_supply_falls_later(undoing):
    wires = sent(*WAKE, undoing) | later(frames_of_480_lines(1), MS) | {"VDD": (1, [20 * MS])}
    report = dotclock.check(
        exact(wires, end=30 * MS), dotclock.Panel.load(S01).assume(height=480), partial=True
    )
    assert (report.verdict, [each.id for each in report.findings]) == ("inconclusive", ["panel.standby"])


def test_the_display_may_be_turned_off_before_the_video_and_the_supply():
    # The long command between them takes 14 ms.
    serial = transfers(nine_bit_words(*WAKE, "B0" + " 00" * 7800, "28", "10"))
    wires = serial | later(frames_of_480_lines(2), 0.1 * MS) | {"VDD": (1, [30 * MS])}
    report = dotclock.check(
        exact(wires, end=40 * MS), dotclock.Panel.load(S01).assume(height=480), partial=True
    )
    assert (report.verdict, report.findings) == ("pass", [])


@pytest.mark.parametrize(("woken_ms", "verdict"), [(6, "pass"), (39.9, "inconclusive")])
def test_video_before_the_panel_is_woken_proves_nothing_and_does_no_harm(woken_ms, verdict):
    """Until the host sets the falling edge, DE changes 2 ns after the one that the chip would latch on."""
    video = frames_of_480_lines(3, inverted=(), hold={"DE": 27})
    serial = sent(BANK_0, LINES_480, "C3 02", *WAKE, start=woken_ms * MS)
    report = dotclock.check(exact(video | serial | {"RESX": (0, [0.1 * MS])}), S01, partial=True)
    assert (report.verdict, report["spi.commands"].verdict) == (verdict, "pass")


@pytest.mark.parametrize(
    ("reset_ms", "inverted"),
    [([1, 1.5], ()), ([2.6], ("HSYNC",)), ([1, 1.5, 2.6], ())],
    ids=["before the video", "after it", "both"],
)
def test_a_reset_gives_a_register_its_default_for_the_video_that_follows(reset_ms, inverted):
    wires = written(0x1B97, 0x1009) | {"GRB": (1, [ms * MS for ms in reset_ms])}
    other = () if inverted else ("HSYNC",)
    right, wrong = (
        with_video(wires, few_lines((S62, "sync_de"), inverted=each), S62) for each in (inverted, other)
    )
    assert (failing(right), failing(wrong)) == ([], ["hsync.polarity"])


def test_a_chip_that_its_register_holds_in_reset_does_not_pass():
    assert failing(with_video(written(0x1001), few_lines((S62, "sync_de")), S62)) == ["spi.commands"]
