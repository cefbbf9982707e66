"""The first round of the fault campaign: each kind of fault once, and six good buses."""

from dataclasses import replace

import buses
import campaign
import pytest


def test_the_first_round_meets_the_targets():
    trials = [campaign.trial(seed=0, number=number) for number in range(len(campaign.KINDS))]
    assert list(campaign.shortfalls(trials)) == [], campaign.summary(trials)
    assert sum(each.outcome in campaign.VISIBLE for each in trials) >= 14
    assert len(campaign.estimates_by_clock(trials)) == 4 * len(campaign.CLOCKS)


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
    monkeypatch.setattr(campaign, "KINDS", [lambda bus: replace(buses.inverted(bus), **lie)])
    # Bus 5 is a photo on a small panel.
    assert campaign.trial(seed=0, number=5).outcome == outcome
