"""A tiny panel, and captures of boards that drive it well or badly."""

import dotclock
import numpy as np

PANEL_TEXT = """
format = 1
name = "TINY"
width = 16
height = 8
bits = 6

[bus]
latch = "falling"
origin = "hsync_leading"
de = "frames_picture"
first_clock = 6
first_line = 3

[rows]
"data.setup" = { min = 10, unit = "ns" }
"data.hold" = { min = 10, unit = "ns" }
"line.total" = { min = 24, max = 30, unit = "clocks" }
"frame.active" = { min = 8, max = 8, unit = "lines" }
"backlight.order" = { min = 0, unit = "ms" }
"""
PANEL = dotclock.Panel(PANEL_TEXT)
ROWS = list(PANEL.rows)
# Lines of 26 clocks of 100 ns. Data changes 2 ns after the rising edge, so it holds for 52 ns.
MODE = {"clock_hz": 10e6, "h_sync": 2, "h_back_porch": 4, "h_active": 16, "h_front_porch": 4}
MODE |= {"v_sync": 1, "v_back_porch": 2, "v_active": 8, "v_front_porch": 2}
PICTURE = np.random.default_rng(4).integers(0, 256, (8, 16, 3), np.uint8)

_BOARDS = {
    "good": {},
    "long_line": {"mode": MODE | {"h_front_porch": 11}},
    "wrong_edge": {"faults": "wrong-edge"},
    "marginal": {"skew_ns": {"G3": -42.0}},
    "few_wires": {"probes": ["CK", "HSYNC", "VSYNC", "DE", "G5"]},
    "no_data": {"probes": ["CK", "HSYNC", "VSYNC", "DE"]},
    "swapped": {"faults": "red-blue-swapped"},
}


def capture(kind="good", **options):
    return dotclock.synthesize(PANEL, PICTURE, **{"mode": MODE} | _BOARDS[kind] | options)


def save(path, kind="good", **options):
    capture(kind, **options).save(path)
    return path


def save_panel(folder):
    (folder / "tiny.toml").write_text(PANEL_TEXT, newline="\n")
    return folder / "tiny.toml"
