"""Captures that are given as the times of their edges."""

import dotclock
import pytest


def test_edges_can_be_unknown_for_a_time_and_exact_to_femtoseconds(tmp_path):
    edges, unknown = {"CK": (0, [1e-9, 2.000001e-9, 4e-9])}, {"CK": [(1.5e-9, 1.75e-9), (3e-9, 5e-9)]}
    capture = dotclock.Capture.from_edges(edges, exact="fs", unknown=unknown, span_s=(0, 6e-9))
    capture.save(tmp_path / "bus.vcd")
    changes = (tmp_path / "bus.vcd").read_text().partition("$enddefinitions $end")[2].replace("A", "").split()
    assert " ".join(changes) == (
        "#0 0 #1000000 1 #1500000 x #1750000 1 #2000001 0 #3000000 x #5000000 1 #6000000"
    )
    for wrong, words in (
        ({"CK": [1, 2]}, "as pairs"),
        ({"DE": []}, "no channel"),
        ({"CK": [(2, 1)]}, "backwards"),
    ):
        with pytest.raises(dotclock.DotclockError, match=words):
            dotclock.Capture.from_edges(edges, exact=True, unknown=wrong)
