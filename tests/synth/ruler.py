"""Measures a steady bus as docs/reference/rows.md defines the rows, from its edges and in exact fractions."""

from fractions import Fraction

import numpy as np


def measure(capture, panel):
    """The least and the most value of each row that the bus has, in the row's unit."""
    bus, rows = panel.bus, {}
    edges = {name: capture.edges(name) for name in ("CK", "HSYNC", "VSYNC", "DE", "R0", "B1")}
    edges = {name: (level, np.round(times * 1e12).astype(int)) for name, (level, times) in edges.items()}

    def note(row, values, scale=Fraction(1)):
        if len(values := np.atleast_1d(values)):
            rows[row] = int(values.min()) * scale, int(values.max()) * scale

    level, clock = edges["CK"]
    rises, falls = clock[level::2], clock[1 - level :: 2]
    latches = rises if bus["latch"] == "rising" else falls
    (period,) = np.unique(np.diff(latches)).tolist()
    high, ns = int(falls[falls > rises[0]][0] - rises[0]), Fraction(1, 1000)
    note("clock.period", period, ns)
    note("clock.frequency", 10**6, Fraction(1, period))
    note("clock.high", high, ns)
    note("clock.low", period - high, ns)
    note("clock.duty", 100 * high, Fraction(1, period))

    def setups(times):
        return period - (times - latches[0]) % period

    edges["DATA"] = (0, np.concatenate([edges["R0"][1], edges["B1"][1]]))
    for wire in ("DATA", "HSYNC", "VSYNC", "DE"):
        note(f"{wire.lower()}.setup", setups(edges[wire][1]), ns)
        note(f"{wire.lower()}.hold", period - setups(edges[wire][1]), ns)

    def pulses(wire):
        """When each whole pulse starts and ends."""
        level, times = edges[wire]
        times = times[int(level == (bus[f"{wire.lower()}_active"] == "high")) :]
        return times[::2], times[1::2]

    def in_clocks(wire):
        return [np.searchsorted(latches, times, "right") for times in pulses(wire)]

    note("hsync.clock_phase", setups(pulses("HSYNC")[1]), ns)
    note("de.clock_phase", setups(pulses("DE")[0]), ns)
    (h_starts, h_ends), (v_starts, v_ends), (de_starts, de_ends) = map(in_clocks, ("HSYNC", "VSYNC", "DE"))
    for row, starts, ends in (("hsync.width", h_starts, h_ends), ("de.width", de_starts, de_ends)):
        note(row, ends - starts[: len(ends)])

    origins = {"hsync_leading": h_starts, "hsync_trailing": h_ends, "de": de_starts}[bus["origin"]]
    total = int(np.diff(origins).min())
    if bus["origin"] == "de":
        first, last = de_starts[np.diff(de_starts, prepend=-total) > total][-2:]
        lines, height = int(last - first) // total, int(((de_starts >= first) & (de_starts < last)).sum())
        width = rows["de.width"][0]
    else:
        first, last = origins[np.searchsorted(origins, v_starts[:2])]
        lines, sync = int(last - first) // total, rows["hsync.width"][0]
        if bus["de"] == "ignored":
            start, top = bus["first_clock"], bus["first_line"]
            height = min(panel.height, lines - top)
        else:
            shown = de_starts[(de_starts >= first) & (de_starts < last)]
            (top, start), height = divmod(int(shown[0] - first), total), len(shown)
            note("line.start", start)
            note("frame.start", top)
        width = rows["de.width"][0] if bus["de"] == "frames_picture" else min(panel.width, total - start)
        back = start - sync if bus["origin"] == "hsync_leading" else start
        note("line.back_porch", back)
        note("line.front_porch", total - sync - back - width)
        pulse = int(((origins >= v_starts[0]) & (origins < v_ends[0])).sum())
        note("vsync.width", pulse)
        ahead = first - v_starts[0]
        note("vsync.phase", ahead if bus["phase"] == "vsync_to_origin" else -ahead % total)
        note("frame.back_porch", top - pulse)
        note("frame.front_porch", lines - top - height)
    for span, count, active in (("line", total, width), ("frame", lines, height)):
        note(f"{span}.total", count)
        note(f"{span}.active", active)
        note(f"{span}.blank", count - active)
    note("line.period", period * total, Fraction(1, 10**6))
    note("line.rate", 10**9, Fraction(1, period * total))
    note("frame.rate", 10**12, Fraction(1, period * total * lines))
    return rows


def margins(rows, panel):
    """How far the bus is inside each limit, by names such as `line.total.max`, and whether it meets it."""
    names = {"Tc": "clock.period", "TH": "line.total", "THp": "hsync.width", "THd": "line.active"}
    values = {name: rows[row][0] for name, row in names.items() if row in rows}
    found = {}
    for id, row in panel.rows.items():
        for key in ("min", "above", "max"):
            if id in rows and row[key] is not None and "not_judged" not in row:
                limit = Fraction(str(round(float(eval(str(row[key]), values)), 9)))
                margin = limit - rows[id][1] if key == "max" else rows[id][0] - limit
                is_met = margin > 0 if key == "above" else margin >= 0
                found[f"{id}.{'max' if key == 'max' else 'min'}"] = margin, is_met
    return found


def step(row, rows):
    """By how much a row moves with one picosecond, one clock or one line."""
    period = rows["clock.period"][0] * 1000
    if row in ("clock.frequency", "line.period", "line.rate", "frame.rate"):
        return rows[row][0] / (period - 1)
    if row == "clock.duty":
        return 100 / period
    return (
        Fraction(1, 1000) if row.startswith("clock") or row.endswith(("setup", "hold", "clock_phase")) else 1
    )
