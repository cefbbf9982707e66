"""The corpus's small inputs, each of a kind that public files have, against their known values."""

import json

import dotclock
import pytest

CAPTURES = [
    "coarse_times_with_interval.csv",
    "decoder_column.csv",
    "dsview_external_clock.dsl",
    "dsview_packed.sr",
    "dump_limit.vcd",
    "grouped_decimals.csv",
    "hex_named_in_heading.csv",
    "hsync_pauses_in_vsync.sr",
    "increment_in_heading.csv",
    "large_design.vcd.gz",
    "layout_2.sal",
    "no_enddefinitions.vcd",
    "one_port.vcd",
    "packed_rgb.vcd.gz",
    "pod_with_rare_bit.csv.gz",
    "ports_in_two_scopes.vcd.gz",
    "saleae_channel_ends_early",
    "short_first_values.fst",
    "sigrok_some_channels.vcd",
    "syncs_only.sr",
    "values_before_first_time.vcd",
    "whole_numbers_as_seconds.csv",
]


@pytest.fixture(scope="module")
def inputs(corpus):
    return corpus.parent / "inputs"


@pytest.fixture(scope="module")
def entries(inputs):
    """The entries that are captures. The others give the command that reads them."""
    everything = json.loads((inputs / "expected.json").read_text())
    return {name: entry for name, entry in everything.items() if "command" not in entry}


def test_every_capture_has_its_known_values(entries):
    assert set(CAPTURES) <= set(entries)


@pytest.mark.parametrize("name", CAPTURES)
def test_a_capture_gives_its_known_values(name, inputs, entries, cli):
    expected = {key: value for key, value in entries[name].items() if key not in ("about", "args")}
    arguments = entries[name]["args"]
    status, output, errors = cli("info", inputs / name, *arguments, "--json", "-")
    if "refuse" in expected:
        assert (status, expected["refuse"] in errors.replace(name, "")) == (2, True)
        return
    assert status == 0
    info = json.loads(output)
    options = {
        flag.removeprefix("--"): value for flag, value in zip(arguments[::2], arguments[1::2], strict=True)
    }
    capture = dotclock.open(inputs / name, **options)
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
