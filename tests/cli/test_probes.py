"""Plans of probes. Each is recorded from its JSON and wiring files alone, on a bus of its own."""

import json
import re
import tomllib
from functools import cache
from pathlib import Path

import dotclock
import numpy as np
import pytest
from dotclock._cli import main
from dotclock._modes.probes import analyzers
from PIL import Image

VGA, QVGA, NO_DE = "TCG057VG1CA-H00", "TCG057QVLBA-G20", "TCG035QVLPDANN-GN50"
EXAMPLE = "16@100M,4@500M"
BUS = {"delay_ns": 2.5, "skew_ns": 1.2, "jitter_ns": 0.3, "sample_phase": 0.3}
NODE = """panel-timing { clock-frequency = <9000000>; hactive = <480>; vactive = <272>; hsync-len = <41>;
    hback-porch = <2>; hfront-porch = <2>; vsync-len = <10>; vback-porch = <2>; vfront-porch = <2>;
    hsync-active = <0>; vsync-active = <0>; de-active = <1>; pixelclk-active = <1>; };"""
MANUAL = (Path(__file__).parents[2] / "docs/reference/small-analyzers.md").read_text("utf-8")


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Returns the folder and the JSON of a plan."""

    @cache
    def plan(panel, analyzer, *more):
        folder = tmp_path_factory.mktemp("plan")
        arguments = ["--panel", panel, "--analyzer", analyzer, "--out", folder, "--json", folder / "out.json"]
        status = main(["probes", *map(str, arguments), *more])
        found = json.loads((folder / "out.json").read_text())
        assert status == (3 if found["unprovable"] else 0)
        return folder, found

    return plan


def take(panel, folder, step, **bus):
    probes = {wire: f"D{channel}" for wire, channel in step["wiring"].items()}
    path = folder / f"{step['name']}.sr"
    dotclock.synthesize(
        panel, folder / "pattern.png", probes=probes, sample_rate=step["sample_rate"], **BUS | bus
    ).save(path)
    return path


def wires(step):
    return set(step["wiring"])


@pytest.mark.parametrize(
    ("panel", "analyzer", "count"),
    [
        # 18 data wires in pairs, beside CK and DE. The panel that reads the syncs needs a step for them.
        (VGA, EXAMPLE, 10),
        ("TCG062HVLDA-G20", EXAMPLE, 10),
        ("TCG104VG2AA-G00", EXAMPLE, 9),
        # 100 MS/s is enough for these, and their wires are more than 16.
        (QVGA, EXAMPLE, 2),
        (NO_DE, EXAMPLE, 2),
        ("AT043TN24", EXAMPLE, 2),
        (VGA, "dslogic-plus", 4),
        (QVGA, "saleae-logic16", 3),
        (VGA, "32@500M", 1),
        (NODE, EXAMPLE, 1),
        # Its clock edge needs a data wire, and a rate that 16 channels do not reach.
        (NODE.replace("9000000", "33000000"), EXAMPLE, 2),
    ],
    ids=lambda value: str(value)[:15],
)
def test_a_bus_recorded_by_the_plan_passes_and_needs_every_step(planned, panel, analyzer, count):
    folder, plan = planned(panel, analyzer)
    assert (plan["schema"], len(plan["steps"]), plan["unprovable"]) == (1, count, [])
    for step in plan["steps"]:
        assert sorted(step["wiring"].values()) == list(range(len(step["wiring"])))
        assert wires(step) >= {"CK", "DE"} or wires(step) >= {"CK", "HSYNC", "VSYNC"}
        assert any(
            len(step["wiring"]) <= mode.channels and step["sample_rate"] == mode.sample_rate
            for mode in analyzers.load(analyzer).modes
        )
    paths = [take(panel, folder, step, seed=seed) for seed, step in enumerate(plan["steps"])]
    report = dotclock.check(paths, panel)
    assert report.verdict == "pass", report
    for left_out in paths if count > 1 else ():
        assert dotclock.check([path for path in paths if path != left_out], panel).verdict == "inconclusive"


@pytest.mark.parametrize("name", [name for name in dotclock.Panel.names() if name.startswith("TCG")])
def test_a_fault_on_any_wire_fails_and_names_the_wire_and_its_capture(planned, name, tmp_path):
    (folder, plan), panel = planned(name, EXAMPLE), dotclock.Panel.load(name)
    for file in folder.glob("*.*"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    # Such a wire changes about 1 ns after the latching edge, so it breaks every panel's hold time.
    early = 0.5e9 / panel.recommended_mode().clock_hz + 1.5
    faults = {wire: f"early:{wire}={early}" for step in plan["steps"] for wire in wires(step)}
    assert len([wire for wire in faults if wire[0] in "RGB"]) == 3 * panel.bits
    faults["DE"] = "stuck:DE=1"
    faults |= {sync: f"inverted:{sync}" for sync in ("HSYNC", "VSYNC") if sync in faults}
    for wire, fault in faults.items():
        step = next(step for step in plan["steps"] if wire in wires(step))
        other = next(each for each in plan["steps"] if each is not step)
        if not (good := tmp_path / f"good-{other['name']}.sr").exists():
            take(panel, tmp_path, other).replace(good)
        good = dotclock.open(good, tmp_path / f"{other['name']}.wiring.toml")
        bus = {"duty": 25} if wire == "CK" else {"faults": [fault]}
        report = dotclock.check([good, take(panel, tmp_path, step, **bus)], panel)
        failed = [row for row in report.to_dict()["checks"] if row["verdict"] == "fail"]
        places = {(row["worst"]["signal"], row["worst"]["capture"]) for row in failed if row["worst"]}
        assert report.verdict == "fail", wire
        assert (wire, f"{step['name']}.sr") in places


def test_the_text_gives_the_pins_and_the_probes_to_move_as_the_manual_shows(cli, tmp_path):
    status, out, _ = cli("probes", "--panel", VGA, "--analyzer", EXAMPLE, "--out", tmp_path)
    assert status == 0
    assert re.search(r"```text\n(.*?)```", MANUAL, re.DOTALL)[1] in out
    # Each data wire is attached once, and CK and DE never move.
    assert len(re.findall(r"(?m) (move|add)$", out)) == 18
    assert np.array_equal(Image.open(tmp_path / "pattern.png"), dotclock.test_pattern(VGA))


def test_a_slow_analyzer_gets_the_rows_that_it_cannot_prove_and_a_rate_that_can(cli, planned, tmp_path):
    status, out, said = cli(
        "probes", "--panel", VGA, "--analyzer", "fx2lafw", "--out", tmp_path, "--json", "-"
    )
    plan = json.loads(out)
    rates = {each["row"]: each["sample_rate"] for each in plan["unprovable"]}
    assert status == 3
    assert {"data.setup", "data.hold", "clock.frequency"} <= rates.keys()
    assert re.search(r"data\.setup +Tds +needs 200 MS/s on 3 channels", said)
    # What the plan does not call unprovable is proved.
    (step,) = plan["steps"]
    report = dotclock.check([take(VGA, tmp_path, step)], VGA)
    needs_volts = ("input.absolute", "supply.absolute")
    assert {row.id for row in report.checks if row.verdict != "pass"} == {*rates, *needs_volts}
    assert planned(VGA, f"8@{plan['needed_sample_rate']}")[1]["unprovable"] == []


def test_a_rate_in_step_with_the_clock_is_not_trusted_to_show_its_edge(planned):
    node = NODE.replace("9000000", "25000000")
    assert planned(node, "8@100M")[1]["tight"] == ["clock.edge"]
    folder, plan = planned(node, "8@100M,3@400M")
    paths = [take(node, folder, step, delay_ns=3, sample_phase=0.1) for step in plan["steps"]]
    assert dotclock.check(paths, node).verdict == "pass"


def test_too_few_channels_are_named_as_the_cause(planned):
    needs = {each["row"]: each["channels"] for each in planned(NO_DE, "3@500M")[1]["unprovable"]}
    assert needs == {"data.setup": 4, "data.hold": 4, "de.level": 4}
    assert planned(QVGA, "1@500M")[1]["steps"] == []


def test_every_step_fits_into_a_small_memory(planned):
    plan = planned(QVGA, "16@100M:100k")[1]
    assert all(step["sample_rate"] * step["time_s"] <= 100_000 for step in plan["steps"])
    assert {step["sample_rate"] for step in plan["steps"]} == {2e6, 100e6}
    assert "frame.total" not in [each["row"] for each in plan["unprovable"]]


def test_tied_pins_get_no_probe(planned):
    folder, plan = planned(QVGA, "8@100M", "--map", "R0=low,B0=low,DE=low")
    assert not any(wires(step) & {"R0", "B0", "DE"} for step in plan["steps"])
    faults = ["stuck:R0=0", "stuck:B0=0", "stuck:DE=0"]
    paths = [take(QVGA, folder, step, faults=faults) for step in plan["steps"]]
    assert dotclock.check(paths, QVGA).verdict == "pass"


def test_planning_again_keeps_delays_and_never_rewires_a_capture(cli, tmp_path):
    arguments = ("probes", "--panel", QVGA, "--analyzer", "32@100M", "--out", tmp_path)
    cli(*arguments)
    (file,) = tmp_path.glob("*.wiring.toml")
    file.write_text(file.read_text() + "0 = 1.5\n")
    assert cli(*arguments)[0] == 0
    assert dotclock.Wiring.load(file).delay_ns == {"0": 1.5}
    file.with_name(file.name.replace(".wiring.toml", ".sr")).touch()
    status, _, said = cli(*arguments, "--map", "G0=low")
    assert status == 2
    assert "recorded with a wiring that differs" in said
    assert dotclock.Wiring.load(file).map["G0"] != "low"


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--analyzer", "16@100"], "needs a rate from 10k"),
        (["--analyzer", "0@100M"], "is not CHANNELS@RATE"),
        (["--analyzer", "16@fast"], "needs a rate"),
        (["--analyzer", "16@100M:x"], "needs a depth"),
        (["--analyzer", "dslogic"], "could be any of dslogic-plus"),
        (["--analyzer", ",".join(f"8@{rate}M" for rate in range(1, 100))], "a plan takes up to 32"),
        (["--analyzer", ""], "there is no analyzer"),
        (["--analyzer", EXAMPLE, "--map", "CK=D0"], "chooses the channels itself"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(cli, tmp_path, arguments, problem):
    status, _, said = cli("probes", "--panel", VGA, "--out", tmp_path, *arguments)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert problem in said


def test_analyzers_are_found_as_people_write_them_and_are_all_in_the_manual():
    spellings = {"Saleae Logic16": (3, 100e6), "logic16": (3, 100e6), "DSLogic Plus": (4, 400e6)}
    spellings |= {"Saleae Logic Pro 16": (4, 500e6), "LA5032": (32, 500e6), "4 @ 500 MS/s,": (4, 500e6)}
    for text, fastest in spellings.items():
        mode = analyzers.load(text).modes[0]
        assert (mode.channels, mode.sample_rate) == fastest
    for name in tomllib.loads(analyzers._FILE.read_text("utf-8")):
        assert analyzers.load(name).name == name
        assert f"`{name}`" in MANUAL
        assert bool(analyzers.load(name).driver) != bool(analyzers.load(name).software)


@pytest.mark.parametrize(
    ("analyzer", "said", "not_said"),
    [
        ("fx2lafw", ["apt install sigrok-firmware-fx2lafw", "record --device fx2lafw --plan"], "DRIVER"),
        ("dslogic-u3pro16", ["use DSView", "/*.dsl --panel"], "dotclock record"),
        ("saleae-pro-16", ["use Saleae's Logic 2", "/*.sal --panel"], "dotclock record"),
        (EXAMPLE, ["If sigrok drives the analyzer: dotclock record --device DRIVER"], "firmware"),
    ],
)
def test_a_plan_ends_with_a_way_to_record_that_suits_the_analyzer(cli, tmp_path, analyzer, said, not_said):
    out = " ".join(cli("probes", "--panel", QVGA, "--analyzer", analyzer, "--out", tmp_path)[1].split())
    assert [words for words in said if words not in out] == []
    assert not_said not in out


@pytest.mark.parametrize(
    "node",
    [
        NODE.replace("<480>", "<8192>").replace("<272>", "<8192>"),
        NODE.replace("porch = <2>", "porch = <3000>"),
    ],
    ids=["size", "porches"],
)
def test_a_frame_too_large_to_plan_for_is_refused(cli, tmp_path, node):
    status, _, said = cli("probes", "--panel", node, "--analyzer", EXAMPLE, "--out", tmp_path)
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert "a plan allows up to 6,000,000" in said
