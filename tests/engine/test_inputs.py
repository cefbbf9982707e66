"""The corpus's small inputs, each of a kind that public files have, against their known values."""

import json
import os
from pathlib import Path

import dotclock
import pytest

INPUTS = Path(os.environ.get("DOTCLOCK_CORPUS", "/no corpus/captures")).parent / "inputs"
KNOWN = json.loads((INPUTS / "expected.json").read_text()) if INPUTS.is_dir() else {}
# An entry that is no capture gives the command that reads it, and that is never `check`.
CAPTURES = {name: entry for name, entry in KNOWN.items() if "command" not in entry}
CHECKS = {name: entry for name, entry in KNOWN.items() if entry.get("command", [""])[0] == "check"}

pytestmark = pytest.mark.skipif(not KNOWN, reason="DOTCLOCK_CORPUS is not set")


@pytest.mark.parametrize("name", CHECKS)
def test_a_row_gets_one_of_its_known_verdicts(name, cli):
    command = [argument.format(INPUTS / name) for argument in CHECKS[name]["command"]]
    row, allowed = CHECKS[name]["row"]
    status, output, errors = cli(*command, "--json", "-")
    if status == 2:
        assert ("refused" in allowed, "digits" in errors) == (True, True)
    else:
        assert dotclock.Report.from_dict(json.loads(output))[row].verdict in allowed


@pytest.mark.parametrize("name", CAPTURES)
def test_a_capture_gives_its_known_values(name, cli):
    expected = {key: value for key, value in CAPTURES[name].items() if key not in ("about", "args")}
    arguments = CAPTURES[name].get("args", [])
    status, output, errors = cli("info", INPUTS / name, *arguments, "--json", "-")
    if "refuse" in expected:
        assert (status, expected["refuse"] in errors.replace(name, "")) == (2, True)
        return
    if "reads_or_says" in expected:
        assert status == 0 or (status, expected["reads_or_says"] in errors) == (2, True)
        return
    assert status == 0
    info = json.loads(output)
    options = {
        flag.removeprefix("--"): value for flag, value in zip(arguments[::2], arguments[1::2], strict=True)
    }
    capture = dotclock.open(INPUTS / name, **options)
    for key, values in expected.items():
        if key == "edges":
            for channel, times in values.items():
                assert channel in capture.channels or channel.split(".")[-1] in capture.channels
                assert capture.edges(channel)[1] == pytest.approx(times, rel=0, abs=1e-13)
        elif key == "edge_counts":
            assert {channel: len(capture.edges(channel)[1]) for channel in values} == values
        elif key == "warns":
            assert any(values in warning.replace(name, "") for warning in info["warnings"])
        elif key == "wiring":
            # The channels of a dump with only one scope are listed without it.
            listed = {signal: channel and channel.removeprefix("tb.") for signal, channel in values.items()}
            assert {signal: info["wiring"].get(signal) for signal in values} == listed
        else:
            assert {field: info[key][field] for field in values} == values
