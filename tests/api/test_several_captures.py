"""Several captures of one bus, each with a few of its wires, are judged as one."""

import hashlib
import pickle

import dotclock
import numpy as np
import pytest
from model import Q35, Q57, REGISTERS, TYPICAL, VG, exact, failing, transfers, words, writes

BUS = TYPICAL[Q57]
CONTROL = ["CK", "HSYNC", "VSYNC", "DE"]


def pins(colour, bits=range(6)):
    return [f"{colour}{bit}" for bit in bits]


def record(wires, name, bus=BUS, rate=100e6, spare_ns=0):
    edges = {wire: each for wire, each in bus.edges().items() if wire in wires}
    samples = words(edges, rate)
    samples = np.append(samples, np.full(int(spare_ns * 1e-9 * rate), samples[-1]))
    capture = dotclock.Capture.from_samples(samples, rate, list(edges))
    capture.name = name
    return capture


def by_colour(bus=BUS, rate=100e6):
    return [record(CONTROL + pins(colour), colour, bus, rate) for colour in "RGB"]


@pytest.fixture(scope="module")
def three():
    return by_colour()


def test_captures_that_cover_every_wire_pass_and_fewer_do_not(three):
    report = dotclock.check(three, Q57)
    assert (report.verdict, report.frames, report["data.hold"].note) == ("pass", 3, None)
    assert report["data.hold"].count == dotclock.check(BUS.sampled(100e6), Q57)["data.hold"].count
    assert [(each["name"], each["sample_rate"]) for each in report.captures] == [
        (name, 100e6) for name in "RGB"
    ]
    fewer = dotclock.check(three[:2], Q57)
    assert (fewer.verdict, fewer["data.hold"].unprobed) == ("inconclusive", pins("B"))
    assert all("Wires that no capture shows: B5..B0" in output for output in (str(fewer), fewer.to_html()))
    assert str(dotclock.check(three[:2], Q57, partial=True)).startswith("PASS (partial)")


def test_a_list_of_one_capture_gives_the_report_of_that_capture(three):
    assert dotclock.check(three[:1], Q57) == dotclock.check(three[0], Q57)
    with pytest.raises(dotclock.UsageError, match="empty"):
        dotclock.check([], Q57)


def test_a_violation_in_one_capture_fails_and_names_its_wire_and_capture(three):
    faulty = record(CONTROL + pins("G"), "second try", BUS.but(hold={"G3": 3}), 500e6)
    report = dotclock.check([*three, faulty], Q57)
    worst = report["data.hold"].worst
    assert (failing(report), worst["signal"], worst["capture"]) == (["data.hold"], "G3", "second try")
    assert report.wires["G3"]["hold_min"] <= 4
    assert "in second try" in str(report)
    assert report.to_html().count("<figure>") >= 1
    assert dotclock.Report.from_dict(report.to_dict()) == report == pickle.loads(pickle.dumps(report))


def test_a_coarse_capture_spoils_nothing_and_settles_only_what_it_can():
    tight = BUS.but(hold={"G3": 17})
    coarse, fine = by_colour(tight), record(["CK", "DE", "G3"], "fine", tight, 500e6)
    alone = dotclock.check(coarse, Q57)
    assert (alone.verdict, alone["data.hold"].note[:5]) == ("inconclusive", "in G,")
    assert "Wires that are still inconclusive: G3" in str(alone)
    undersampled = record(CONTROL, "slow", tight, 10e6)
    report = dotclock.check([undersampled, *coarse, fine], Q57)
    assert (report.verdict, report["data.hold"].undecided) == ("pass", 0)
    assert [(each.id, each.evidence["wires"]) for each in report.findings] == [("wire.skew", ["G3"])]
    assert report["data.hold"].margin - report["data.hold"].uncertainty >= 0


def test_no_wire_gets_the_credit_of_another():
    def alike(bits):
        return record(CONTROL + [pin for colour in "RGB" for pin in pins(colour, bits)], str(bits))

    assert dotclock.check([alike(range(3)), alike(range(3, 6))], Q57).verdict == "pass"
    report = dotclock.check([alike(range(3)), alike(range(2))], Q57)
    assert report["data.hold"].unprobed == [pin for colour in "RGB" for pin in pins(colour, range(3, 6))]


def test_the_names_of_a_wider_host_count_alike_in_every_capture():
    wide = BUS.but(bits=8)
    captures = [record(CONTROL + pins("G", bits), str(bits), wide) for bits in (range(4, 8), range(2, 4))]
    assert [
        each["wiring"]["G2" if i == 0 else "G0"]
        for i, each in enumerate(dotclock.check(captures, Q57).captures)
    ] == ["G4", "G2"]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"h_total": 402}, "h_total"),
        ({"period": 155}, "clock_hz"),
        ({"v_start": 19}, "v_back_porch"),
        ({"de": "low"}, "DE"),
    ],
)
def test_captures_of_different_buses_are_named(three, changes, key):
    report = dotclock.check([*three, record(CONTROL, "other", BUS.but(**changes))], Q57)
    (finding,) = report.findings
    assert (report.verdict, finding.id) == ("inconclusive", "captures.disagree")
    assert finding.evidence["captures"] == ["R", "other"]
    assert key in finding.message


@pytest.mark.parametrize(("lines", "findings"), [(1, []), (2, ["captures.disagree"])])
def test_a_count_may_be_off_by_one_if_one_of_the_captures_has_no_clock(three, lines, findings):
    syncs = record(["HSYNC", "VSYNC", "DE"], "syncs", BUS.but(v_start=BUS.v_start - lines))
    assert [finding.id for finding in dotclock.check([three[0], syncs], Q57).findings] == findings


def test_a_clock_may_drift_a_little(three):
    drifted = record(CONTROL, "warm", BUS.but(period=BUS.period * 1.002))
    assert dotclock.check([*three, drifted], Q57).verdict == "pass"


def test_a_bus_that_stops_in_one_capture_is_not_hidden(three):
    report = dotclock.check([*three, record(CONTROL, "crash", spare_ns=5e6)], Q57)
    assert (report.verdict, [finding.id for finding in report.findings]) == ("inconclusive", ["bus.stopped"])
    assert report.findings[0].evidence["captures"] == ["crash"]
    edges = {wire: BUS.edges()[wire] for wire in CONTROL}
    for dead in (edges | {"CK": (0, [])}, dict.fromkeys(CONTROL, (0, []))):
        assert dotclock.check([*three, exact(dead, end=17e6)], Q57).verdict == "inconclusive"


def test_a_serial_capture_joins_the_video():
    video = TYPICAL[Q35].exact()
    serial = exact(transfers(writes(REGISTERS.items())) | {"CK": (0, [])})
    report = dotclock.check([video, serial], Q35, expect=TYPICAL[Q35].rgb())
    assert (report.verdict, report["spi.registers"].verdict, len(report.serial["writes"])) == (
        "pass",
        "pass",
        25,
    )
    assert report.findings == []
    wrong = exact(transfers(writes((REGISTERS | {0x0A: 0}).items())))
    assert failing(dotclock.check([video, wrong], Q35)) == ["spi.registers"]


def test_each_capture_is_compared_with_the_picture_on_its_own_wires(three):
    assert dotclock.check(three, Q57, expect=BUS.rgb())["picture.match"].verdict == "pass"
    other = BUS.rgb().copy()
    other[7, 9, 2] ^= 0x80
    report = dotclock.check(three, Q57, expect=other)
    assert (failing(report), report["picture.match"].worst["capture"]) == (["picture.match"], "B")
    assert report.difference is not None


def save(folder, bus=BUS):
    """Three captures whose channels are only numbered, each with its wiring file."""
    folder.mkdir()
    for colour in "RGB":
        edges = {wire: bus.edges()[wire] for wire in CONTROL + pins(colour)}
        names = [f"D{number}" for number in range(len(edges))]
        dotclock.Capture.from_samples(words(edges, 250e6), 250e6, names).save(folder / f"{colour}.sr")
        dotclock.Wiring(dict(zip(edges, names, strict=True))).save(folder / f"{colour}.wiring.toml")
    return sorted(folder.glob("*.sr"))


def test_the_wiring_file_beside_a_capture_is_used_unless_another_is_given(tmp_path, cli):
    paths = save(tmp_path / "a")
    status, out, _ = cli("check", tmp_path / "a/*.sr", "--panel", Q57, "--json", tmp_path / "report.json")
    assert (status, "B.wiring.toml" in out) == (0, True)
    digests = [each["sha256"] for each in dotclock.Report.load(tmp_path / "report.json").captures]
    assert digests == [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths]
    assert dotclock.open(paths[0], {"B0": "none"}).wiring.keys() == {*CONTROL, *pins("B", range(1, 6))}
    assert "R0" in dotclock.open(paths[0], tmp_path / "a/R.wiring.toml").wiring
    assert cli("check", *paths, "--panel", Q57, "--html", paths[2])[0] == 2


def test_a_batch_can_take_each_folder_for_one_board(tmp_path):
    save(tmp_path / "good")
    save(tmp_path / "bad", BUS.but(hold={"R2": 3}))

    def run():
        return dotclock.batch(tmp_path, Q57, tmp_path / "out", jobs=1, boards=True)

    assert {name: report.verdict for name, report in run().reports.items()} == {"bad": "fail", "good": "pass"}
    dotclock.Wiring({"CK": "D0", "DE": "D3"}).save(tmp_path / "good/G.wiring.toml")
    again = run()
    assert (list(again.reused), again.reports["good"].verdict) == (["bad"], "inconclusive")


def test_a_picture_does_not_match_on_wires_that_were_never_compared(three):
    mid_frame = record(CONTROL + pins("R"), "R", BUS.but(lines=(30, 200), inverted=tuple(pins("R"))))
    assert dotclock.check(three, Q57, expect=BUS.rgb())["picture.match"].verdict == "pass"
    report = dotclock.check([mid_frame, *three[1:]], Q57, expect=BUS.rgb())
    assert (report.verdict, report["picture.match"].verdict) == ("inconclusive", "inconclusive")


@pytest.mark.parametrize(("panel", "stuck", "level"), [(Q35, "HSYNC", 0), (Q57, "DE", 1)])
def test_a_good_capture_does_not_hide_a_wire_that_is_stuck_while_vsync_runs(panel, stuck, level):
    bus = TYPICAL[panel].but(lines=(-2, 2 * 262 + 5))
    slow = exact({"VSYNC": bus.edges()["VSYNC"], stuck: (level, [])})
    assert dotclock.check([bus.exact(), bus.exact()], panel).verdict == "pass"
    assert dotclock.check([bus.exact(), slow], panel).verdict == "inconclusive"


def test_a_capture_of_the_vertical_blanking_shows_the_same_bus():
    bus = TYPICAL[VG]
    report = dotclock.check([bus.exact(), bus.but(lines=(-2, 8)).exact()], VG)
    assert (report.verdict, report.findings) == ("pass", [])
