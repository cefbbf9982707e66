"""The first round of the fault campaign: each kind of fault once, and six good buses."""

import importlib
from dataclasses import replace
from pathlib import Path

import pytest


@pytest.fixture
def campaign(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benches")
    return importlib.import_module("campaign")


def test_the_first_round_meets_the_targets(campaign):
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
def test_the_campaign_notices_when_the_report_and_the_truth_differ(campaign, monkeypatch, lie, outcome):
    buses = importlib.import_module("buses")
    monkeypatch.setattr(campaign, "KINDS", [lambda bus: replace(buses.inverted(bus), **lie)])
    # Bus 5 is a photo on a small panel.
    assert campaign.trial(seed=0, number=5).outcome == outcome
