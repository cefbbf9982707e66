"""What a verdict does not cover."""

from __future__ import annotations

from dotclock._base.format import plural, seconds
from dotclock._engine.wording.table import Code, Table, words

_SUBJECTS: Table = {
    "place": "the picture's place",
    "perhaps_shown": "which pixels are shown",
    "pixels": "some pixels",
    "data_wires": "some data wires",
    "polarity": "polarities",
    "guessed_wiring": "the wiring",
    "interface": "the interface",
    "tied_pins": "tied pins",
    "gaps": "the gaps",
    "asleep": "the start",
}
_SENTENCES: Table = {
    "place": (
        "Without DE, only the data shows where the host's picture is. Here it does not reach every edge of "
        "the panel's window, or it also changes in the blanking. To check the place, use --expect."
    ),
    "perhaps_shown": lambda code: (
        f"Some readings of {', '.join(code['rows'])} may be in the blanking, and are all that a wire has. "
        "To place them, record two frames with the syncs and DE."
    ),
    "pixels": lambda code: (
        f"The {plural(code['pixels'], 'pixel')} before the start of the first frame cannot be placed for "
        "sure, and so cannot be compared with the expected picture."
    ),
    "data_wires": "{wires} {is} not probed, and the panel has no row for each data wire.",
    "polarity": lambda code: f"The mode does not give the values for {', '.join(code['rows'])}.",
    "guessed_wiring": "Some of the wiring is a guess, so crossed wires may not show. State it with --map.",
    "interface": (
        "The wires that toggle chose the interface, but {wires} {is} not probed. Probe the syncs and DE, or "
        "state it with --assume interface=NAME."
    ),
    "tied_pins": "{wires} {is} taken as tied, although a channel of that name toggles.",
    "gaps": lambda code: (
        f"The recording has {plural(code['count'], 'gap')}. What the bus does in that time is not known."
    ),
    "asleep": lambda code: (
        "The video starts while the panel may be in reset, in standby or without supply. It is judged only "
        "from when the panel wakes"
        f"{'' if code['until_s'] is None else ', at ' + seconds(code['until_s'], 5)}."
    ),
}


def not_checked(code: Code) -> dict[str, object]:
    """The fields of a `NotChecked`."""
    said = {"subject": words(_SUBJECTS, code), "message": words(_SENTENCES, code)}
    return {"code": code["code"], "wires": code.get("wires", []), **said}
