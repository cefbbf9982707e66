"""Modes as C for microcontrollers: ESP-IDF's `esp_lcd_rgb_timing_t` and STM32's `LTDC_InitTypeDef`."""

from __future__ import annotations

from dotclock._base.errors import UsageError
from dotclock._records.mode import H_PARTS, V_PARTS, Mode

_ESP_COUNTS = {
    "h_res": "h_active",
    "v_res": "v_active",
    "hsync_pulse_width": "h_sync",
    "hsync_back_porch": "h_back_porch",
    "hsync_front_porch": "h_front_porch",
    "vsync_pulse_width": "v_sync",
    "vsync_back_porch": "v_back_porch",
    "vsync_front_porch": "v_front_porch",
}
# Each flag, with the mode's value that sets it. `pclk_active_neg` names the edge that samples.
_ESP_FLAGS = {
    "hsync_idle_low": ("hsync_active", "high"),
    "vsync_idle_low": ("vsync_active", "high"),
    "de_idle_high": ("de_active", "low"),
    "pclk_active_neg": ("latch", "falling"),
}
# Each register holds the index of the last clock or line of its part.
_LTDC_ENDS = {
    H_PARTS: ("HorizontalSync", "AccumulatedHBP", "AccumulatedActiveW", "TotalWidth"),
    V_PARTS: ("VerticalSync", "AccumulatedVBP", "AccumulatedActiveH", "TotalHeigh"),
}


def write_esp_idf(mode: Mode) -> str:
    lines = ["esp_lcd_rgb_timing_t timings = {", f"    .pclk_hz = {round(mode['clock_hz'])},"]
    lines += [f"    .{name} = {mode[key]}," for name, key in _ESP_COUNTS.items()]
    flags = [
        f"        .{name} = {int(mode[key] == value)},"
        for name, (key, value) in _ESP_FLAGS.items()
        if mode[key]
    ]
    if flags:
        lines += ["    .flags = {", *flags, "    },"]
    return "\n".join([*lines, "};\n"])


def write_stm32(mode: Mode) -> str:
    if not (mode.h_sync and mode.v_sync):
        raise UsageError(
            "the LTDC cannot make a sync pulse of no length. Give h_sync and v_sync of 1 or more."
        )
    lines = [f"/* Pixel clock: {round(mode['clock_hz'])} Hz */"]
    for parts, names in _LTDC_ENDS.items():
        end = -1
        for key, name in zip(parts, names, strict=True):
            end += mode[key]
            lines.append(f"hltdc.Init.{name} = {end};")
    for sync, level in (("HS", mode.hsync_active), ("VS", mode.vsync_active)):
        if level:
            lines.append(f"hltdc.Init.{sync}Polarity = LTDC_{sync}POLARITY_A{level[0].upper()};")
    # Drivers disagree on what these two flags mean, so the need is stated and the flag is left to the user.
    if mode.de_active:
        lines.append(f"/* DEPolarity: DE must be {mode.de_active} during the pixels. */")
    if mode.latch:
        lines.append(f"/* PCPolarity: the panel latches on the {mode.latch} edge. */")
    return "\n".join(lines) + "\n"
