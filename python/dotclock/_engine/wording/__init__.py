"""The one place where the core's codes become sentences.

The core says why as a code with fields, such as `{"code": "flat", "wires": ["CK"]}`. Each module here has a
table from those codes to their words. Only what a reader says about a damaged file, and errors in a panel
file or a map, come from the core as sentences.
"""

from dotclock._engine.wording.errors import error, wiring_problem
from dotclock._engine.wording.incidents import INCIDENTS, incident
from dotclock._engine.wording.mismatches import mismatch
from dotclock._engine.wording.not_checked import not_checked
from dotclock._engine.wording.remarks import ADVICE_TO_TIE, remark
from dotclock._engine.wording.rows import reason, seen

__all__ = [
    "ADVICE_TO_TIE",
    "INCIDENTS",
    "error",
    "incident",
    "mismatch",
    "not_checked",
    "reason",
    "remark",
    "seen",
    "wiring_problem",
]
