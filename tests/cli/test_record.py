"""Recording, with sigrok's demo driver, and with a fake `sigrok-cli` for what the demo cannot do."""

import json
import os
import re
import shutil
from itertools import chain
from pathlib import Path

import dotclock
import pytest
from processes import IS_WINDOWS, install_program, only_on_windows

SIGROK = shutil.which("sigrok-cli")
needs_sigrok = pytest.mark.skipif(SIGROK is None, reason="sigrok-cli is not installed")
DEMO = "demo:logic_channels=16:analog_channels=0"
QVGA = "TCG057QVLBA-G20"
FAKE = """
import os, subprocess, sys, time
options = dict(zip(sys.argv[1::2], sys.argv[2::2]))

def sigrok(*arguments):
    sys.exit(subprocess.call([{sigrok!r}, *arguments]))

def replay(path, channels=options.get("-C")):
    sigrok("-i", path, "-C", channels, "-o", options["-o"])

{body}
"""


@pytest.fixture
def fake(tmp_path_factory, monkeypatch):
    """Puts a `sigrok-cli` with this body first on the PATH."""

    def install(body):
        programs = tmp_path_factory.mktemp("bin")
        install_program(programs, "sigrok-cli", FAKE.format(sigrok=SIGROK, body=body))
        monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")

    return install


@pytest.fixture
def refused(cli, tmp_path):
    """Records over an existing file, sees that this fails and leaves no trace, and returns the message."""

    def run(*more):
        (out := tmp_path / "bus.sr").write_text("the old capture")
        options = {"--device": DEMO, "--sample-rate": "24M", "--time": "1ms", "--out": out}
        options |= dict(zip(more[::2], more[1::2], strict=True))
        status, _, said = cli("record", "--map", "CK=D0,VSYNC=D1", *chain(*options.items()))
        assert (status, list(tmp_path.iterdir()), out.read_text()) == (2, [out], "the old capture")
        return said

    return run


@needs_sigrok
def test_the_demo_driver_gives_the_rate_the_length_and_the_names(cli, tmp_path):
    out = tmp_path / "a b; $(c).sr"
    arguments = ("--map", "CK=D0,DE=1,G=D3:D2,R0=low", "--sample-rate", "24M", "--time", "2ms", "--out", out)
    assert cli("record", "--device", DEMO, *arguments, "--config", "captureratio=10")[0] == 0
    capture = dotclock.open(out)
    assert (capture.sample_rate, len(capture.to_samples())) == (24e6, 48_000)
    assert capture.channels == ["CK", "DE", "green[0]", "green[1]"]
    assert list(tmp_path.iterdir()) == [out]


@needs_sigrok
def test_the_returned_capture_has_the_whole_wiring(tmp_path):
    wiring = dotclock.Wiring({"CK": "D0", "G0": "D1"}, invert=["D1"], delay_ns={"D0": 1.5})
    capture = dotclock.record(DEMO, wiring, 1e6, 0.001, tmp_path / "bus.sr")
    assert capture._recording.setup.wiring == dotclock.Wiring({"CK": "CK", "G0": "G0"}, ["G0"], {"CK": 1.5})


@needs_sigrok
def test_the_steps_of_a_plan_are_recorded_and_pass(cli, fake, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("probes", "--panel", QVGA, "--analyzer", "16@50M", "--out", "board")
    steps = json.loads(Path("board/plan.json").read_text())["steps"]
    fake(
        "assert (options['-c'], options['--samples']) == ('samplerate=50000000', '2000000')\nreplay('bus.sr')"
    )
    for number, step in enumerate(steps, 1):
        probes = {wire: f"D{channel}" for wire, channel in step["wiring"].items()}
        dotclock.synthesize(QVGA, frames=3, probes=probes, sample_rate=step["sample_rate"]).save("bus.sr")
        assert cli("record", "--device", "any", "--plan", "board", "--step", number)[0] == 0
    assert cli("check", *Path("board").glob("*.sr"), "--panel", QVGA)[0] == 0
    for how in ({"step": step}, {"plan": "board/plan.json", "step": step["name"]}):
        capture = dotclock.record("any", out="again.sr", **how)
        assert capture.channels == list(step["wiring"])
        assert dotclock.check(capture, QVGA, partial=True).verdict == "pass"


@needs_sigrok
def test_numbers_find_the_channels_of_a_driver_that_names_them_otherwise(fake, tmp_path):
    bus = tmp_path / "bus.sr"
    dotclock.synthesize(QVGA, probes={"CK": "CH1", "DE": "CH2"}, sample_rate="24M").save(bus)
    fake(
        "if '--scan' in sys.argv:\n"
        "    print('The following devices were found:\\nother - Other with 2 channels: CH1 CH2')\n"
        "elif 'D0' in options['-C']:\n"
        "    sys.exit(\"unknown channel 'D0'.\")\n"
        f"else:\n    replay({str(bus)!r})"
    )
    capture = dotclock.record("other", {"CK": 0, "DE": 1}, "24M", 0.010, tmp_path / "out.sr")
    assert len(capture.edges("DE")[1]) == 2 * 240


LISTING = """
known = {known!r}
if "--scan" in sys.argv:
    print(f"The following devices were found:\\nother - Other with {{len(known)}} channels:", *known)
elif any(pair.split("=")[0] not in known for pair in options["-C"].split(",")):
    sys.exit("unknown channel.")
else:
    sys.exit("asked for " + options["-C"])
"""
# As libsigrok's driver names them, with the analog inputs first.
PICO = ["A0", "A1", "A2", *(f"D{pin}" for pin in range(2, 23))]


@pytest.mark.parametrize(
    ("known", "wiring", "said"),
    [
        (PICO, {"CK": 0, "DE": 1, "G0": 2, "G1": 20}, "asked for D2=CK,D3=DE,D4=G0,D22=G1"),
        (PICO, {"CK": 2, "DE": 3}, "asked for D2=CK,D3=DE"),
        (PICO, {"CK": 0, "VDD": "A1"}, "asked for D2=CK,A1=VDD"),
        (PICO, {"CK": 0, "DE": 21}, "no channel 21 for DE.* 21 logic inputs: D2, D3"),
        (PICO, {"CK": 0, "DE": "D2"}, "D2 is used twice"),
        (["CH1", "CH2", "D0", "D1"], {"CK": 0, "DE": 2}, "no channel 2 for DE"),
        (["CH0", "CH1", "PWM1"], {"CK": 0, "DE": 2}, "no channel 2 for DE"),
        (["A0", "A1", "B0", "B1"], {"CK": 0, "DE": 2}, "asked for A0=CK,B0=DE"),
    ],
)
def test_numbers_count_only_the_logic_inputs(fake, tmp_path, known, wiring, said):
    fake(LISTING.format(known=known))
    with pytest.raises(dotclock.CaptureError, match=said):
        dotclock.record("other", wiring, "1M", 0.001, tmp_path / "bus.sr")


@needs_sigrok
def test_a_number_beyond_the_logic_inputs_of_the_demo_device_is_not_an_analog_one(refused):
    assert "among its 8 logic inputs" in refused("--device", "demo", "--map", "DE=8")


@needs_sigrok
def test_an_analog_input_with_the_name_of_a_logic_one_is_found_in_the_file(fake, refused):
    fake("sigrok(*sum((options | {'-d': 'demo', '-C': 'D0=CK,D1=VSYNC,A0=DE'}).items(), ()))")
    assert "channel 2, for DE, is an analog input" in refused("--map", "DE=2")


@needs_sigrok
@pytest.mark.parametrize(
    ("more", "problem"),
    [
        (["--map", "DE=D77"], "has no channel D77. Its channels are D0, D1"),
        (["--config", "nonsense=1"], "failed with status 1.*nonsense"),
        # With a trigger, the demo driver stops after one packet.
        (["--trigger", "CK=falling"], r"too short: [\d,]+ of 24,000 samples"),
    ],
)
def test_failures_of_the_demo_driver(refused, more, problem):
    assert re.search(problem, refused(*more))


@pytest.mark.parametrize(
    ("body", "more", "problem"),
    [
        ("sys.exit('Driver x not found.')", [], "there is no driver"),
        ("sys.exit('No devices found.')", [], "the device was not found"),
        (
            "sys.exit(\"Failed to set device option 'samplerate': invalid argument.\")",
            [],
            "refused the sample rate of 24 MS/s",
        ),
        ("sys.exit('sr: fx2lafw: Unable to sample at 24000000Hz.')", [], "refused the sample rate"),
        (
            "sys.exit('sr: fx2lafw: Firmware upload failed for device 1.5 (logical).\\nNo devices found.')",
            ["--device", "fx2lafw:conn=1.5"],
            "firmware was not loaded" if IS_WINDOWS else "apt install sigrok-firmware-fx2lafw",
        ),
        ("pass", [], "nothing was recorded"),
        ("pass", ["--trigger", "D1=f"], "the trigger VSYNC=f never came"),
        ("time.sleep(60)", ["--trigger", "VSYNC=falling", "--timeout", "300ms"], "VSYNC=f never came"),
        ("time.sleep(60)", ["--timeout", "300ms"], "did not end"),
        ("print('sr: output/srzip: Error saving zipfile', file=sys.stderr)", [], "was not saved"),
        ("open(options['-o'], 'wb').write(b'PK\\3\\4')", [], "cannot be read"),
    ],
)
def test_failures_of_a_device(fake, refused, body, more, problem):
    fake(body)
    assert problem in refused(*more)


@needs_sigrok
@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"-c": "samplerate=12m"}, "recorded at 12 MS/s, not at the sample rate of 24 MS/s"),
        ({"-C": "D0=CK"}, "no channel for VSYNC"),
        ({"--samples": "23999"}, "too short: 23,999 of 24,000"),
    ],
)
def test_a_file_that_silently_differs_is_refused(fake, refused, change, problem):
    fake(f"sigrok(*sum((options | {change}).items(), ()))")
    assert problem in refused()


def test_a_missing_program(refused, monkeypatch, tmp_path):
    for variable in "PATH", "PROGRAMFILES", "PROGRAMFILES(X86)":
        monkeypatch.setenv(variable, str(tmp_path))
    said = refused()
    assert "sigrok-cli is not on the PATH" in said
    assert ("apt install" in said) != IS_WINDOWS


@only_on_windows
@pytest.mark.skipif(SIGROK is not None, reason="a sigrok-cli on the PATH comes first")
@pytest.mark.parametrize("variable", ["PROGRAMFILES", "PROGRAMFILES(X86)"])
def test_the_program_is_found_where_its_installer_puts_it(tmp_path, monkeypatch, variable):
    dotclock.synthesize(QVGA, probes=["CK", "DE"], sample_rate="24M").save(bus := tmp_path / "bus.sr")
    programs = tmp_path / "Program Files"
    source = f"import shutil, sys; shutil.copy({str(bus)!r}, sys.argv[-1])"
    install_program(programs / "sigrok/sigrok-cli", "sigrok-cli", source)
    monkeypatch.setenv("PROGRAMFILES", str(tmp_path))
    monkeypatch.setenv(variable, str(programs))
    capture = dotclock.record("any", {"CK": 0, "DE": 1}, "24M", 0.010, out := tmp_path / "Prüfung 1/基板.sr")
    assert (capture.channels, out.read_bytes()) == (["CK", "DE"], bus.read_bytes())


@pytest.mark.parametrize(
    ("more", "problem"),
    [
        (["--map", "CLK=D2"], "is not a signal"),
        (["--map", "DE=1"], "is used twice"),
        (["--map", "DE=D2:D3"], "give a signal one channel"),
        (["--time", "0"], "the time to record cannot be"),
        (["--time", "nan"], "the time to record cannot be"),
        (["--sample-rate", "fast"], "the sample rate cannot be"),
        (["--trigger", "DE=r"], "Give one of CK, VSYNC"),
        (["--out", "bus.vcd"], "ends in .sr"),
        (["--step", "1"], "either those or the step"),
    ],
)
def test_bad_input_is_refused_before_the_device_is_touched(fake, refused, more, problem):
    fake("sys.exit('it was run')")
    assert problem in refused(*more)


def test_a_wrong_step_or_plan_is_explained(tmp_path):
    step = {"name": "one", "sample_rate": 1e6, "wiring": {"CK": 0}}
    (tmp_path / "plan.json").write_text(json.dumps({"schema": 1, "steps": [step]}))
    (tmp_path / "later.json").write_text(json.dumps({"schema": 2, "steps": [step]}))
    for how, problem in [
        ({"plan": tmp_path, "step": 2}, "has no step 2. Give the name or the number of one of one"),
        ({"plan": tmp_path, "step": "one"}, "the time to record is missing"),
        ({"plan": tmp_path / "later.json", "step": 1}, "is not a plan of schema 1"),
        ({"step": "one"}, "needs its plan"),
        ({"step": {"name": "one"}}, "the step is wrong"),
    ]:
        with pytest.raises(dotclock.UsageError, match=problem):
            dotclock.record(DEMO, **how)
