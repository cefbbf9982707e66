"""The first round of the fault campaign: each kind of fault once, and six good buses."""

from dataclasses import replace

import buses
import own_screens
import pytest
import trials


def test_the_first_round_meets_the_targets():
    done = [trials.trial(seed=0, number=number) for number in range(len(trials.KINDS))]
    assert list(trials.shortfalls(done)) == []
    assert sum(each.outcome in trials.VISIBLE for each in done) >= 20
    assert len(trials.estimates_by_clock(done)) == 4 * len(trials.CLOCKS)


@pytest.mark.parametrize(
    ("lie", "outcome"),
    [
        ({}, "exact"),
        ({"spellings": ["inverted:R5", "inverted:G5"]}, "wrong"),
        ({"spellings": ["stuck:G5=0"]}, "wrong"),
        ({"spellings": []}, "missed"),
        ({"visible": False}, "false alarm"),
    ],
)
def test_the_campaign_notices_when_the_report_and_the_truth_differ(monkeypatch, lie, outcome):
    monkeypatch.setattr(trials, "KINDS", [lambda bus: replace(buses.inverted(bus), **lie)])
    # Bus 10 is a smooth picture on a small panel.
    assert trials.trial(seed=0, number=10).outcome == outcome


def test_the_first_round_without_an_expected_picture_names_every_fault():
    done = [own_screens.faulty_trial(0, number) for number in range(len(own_screens.FAULTS))]
    assert [each for each in done if each.outcome != "right"] == []


def test_buses_that_scroll_or_animate_get_no_finding():
    done = [own_screens.good_trial(0, number) for number in range(4 * len(own_screens.MOTIONS))]
    assert [each for each in done if each.findings] == []
