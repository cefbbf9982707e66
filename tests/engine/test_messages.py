"""Nothing that the core says is lost on its way into the records."""

import json

import dotclock
import pytest
from dotclock import _core
from dotclock._engine import panels
from dotclock._records import pixel_flags as flags
from dotclock._records.plain import to_plain


def lost(said, kept, path=""):
    """The keys, at any depth, that `said` has and `kept` lacks."""
    if isinstance(said, dict) and isinstance(kept, dict):
        for key, value in said.items():
            yield from lost(value, kept[key], f"{path}.{key}") if key in kept else [f"{path}.{key}"]
    elif isinstance(said, list):
        for one, other in zip(said, kept, strict=True):
            yield from lost(one, other, f"{path}[]")


@pytest.mark.parametrize("name", ["TCG035", "TCG057Q"])
def test_the_records_have_a_field_for_every_key_of_the_core(name):
    panel = dotclock.Panel.load(name)._record
    recording = dotclock.synthesize(name, faults="wrong-edge", sample_rate="100M")._recording
    _, report = recording.source.check(recording.setup_for(panel), panels.for_core(panel), False)
    assert list(lost(json.loads(report), to_plain(recording.check(panel, False)))) == []
    assert list(lost(json.loads(panels.for_core(panel).describe())[0], to_plain(panel))) == []


def test_a_capture_that_is_renamed_has_that_name_in_its_report():
    capture = dotclock.Capture.from_edges({"VDD": (1, [0.1, 0.4])}, "100M", span_s=(0, 0.5))
    capture.name = "board 7"
    assert dotclock.check(capture, "TCG104").capture["name"] == "board 7"


def test_the_pixel_flags_are_those_of_the_core():
    assert _core.PIXEL_FLAGS == (flags.PAINTED, flags.UNDECIDED, flags.AT_RISK, flags.UNKNOWN)
