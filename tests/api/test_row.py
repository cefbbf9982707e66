"""One row of a report, as a program sees it."""

import json
from dataclasses import asdict

import dotclock
from model import Q57, TYPICAL


def test_a_row_becomes_json_like_any_dataclass():
    row = dotclock.check(TYPICAL[Q57].but(hold={"G3": 4}).exact(), Q57)["data.hold"]
    data = json.loads(json.dumps(asdict(row)))
    assert (data["verdict"], data["min"], data["worst"]["signal"]) == ("fail", 4, "G3")
