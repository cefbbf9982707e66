"""The names that graphics libraries and makers' SDKs have for the parts of a mode, from their sources."""

from __future__ import annotations

import re
from dataclasses import replace

from dotclock._modes.hosts.form import FROM_SYNC, LAST_INDICES, Bit, Clock, Doubt, Form, Refusal, Switch
from dotclock._modes.hosts.forms import ESP_IDLE_AT_ZERO, SERIAL_RGB

_ACROSS = "hsync_front_porch hsync_pulse_width hsync_back_porch"
_DOWN = "vsync_front_porch vsync_pulse_width vsync_back_porch"
# In Arduino_GFX and LovyanGFX, a sync's polarity is the level at which it idles.
_IDLE_LEVELS = (
    Switch("hsync_polarity", "hsync_active", "high", "low"),
    Switch("vsync_polarity", "vsync_active", "high", "low"),
    Switch("de_idle_high", "de_active", "high", "low"),
)

# Arduino_GFX. The offsets are pixels that are sent, but not drawn on.

_OFFSETS = ("col_offset1", "row_offset1", "col_offset2", "row_offset2")
ARDUINO_GFX = Form(
    across=f"w {_ACROSS}",
    down=f"h {_DOWN}",
    formulas={"w": "w + col_offset1 + col_offset2", "h": "h + row_offset1 + row_offset2"},
    clocks=(Clock("prefer_speed"),),
    flags=(*_IDLE_LEVELS, Switch("pclk_active_neg", "latch", "rising", "falling")),
    booleans=(
        *("hsync_polarity", "vsync_polarity", "pclk_active_neg", "useBigEndian", "de_idle_high"),
        *("pclk_idle_high", "auto_flush", "ips", "bgr"),
    ),
    # Only Arduino_ST7701_RGBPanel has no arguments for the polarities.
    defaults={"hsync_polarity": 1, "vsync_polarity": 1}
    | dict.fromkeys(("pclk_active_neg", "de_idle_high", *_OFFSETS), 0),
    # Without prefer_speed, the clock depends on the call of begin() and on the board's RAM.
    symbols={"GFX_NOT_DEFINED": 0},
)
# All arguments of each constructor, in order. A dash is one that is not read.
ARDUINO_GFX_CALLS = {
    "Arduino_ESP32RGBPanel": "- " * 20
    + f"hsync_polarity {_ACROSS} vsync_polarity {_DOWN} "
    + "pclk_active_neg prefer_speed useBigEndian de_idle_high pclk_idle_high -",
    "Arduino_RGB_Display": "w h - - auto_flush - - - - " + " ".join(_OFFSETS),
}
# Earlier versions give the timing to the display, and only pins to Arduino_ESP32RGBPanel.
EARLY_ARDUINO_GFX_CALLS = {
    "Arduino_RPi_DPI_RGBPanel": f"- w hsync_polarity {_ACROSS} h vsync_polarity {_DOWN} "
    "pclk_active_neg prefer_speed auto_flush",
    "Arduino_ST7701_RGBPanel": f"- - - ips w h - - bgr {_ACROSS} {_DOWN}",
}

# LovyanGFX's Bus_RGB. It writes pclk_idle_high to the bit that ESP-IDF sets for pclk_active_neg.

LOVYANGFX = Form(
    across=f"panel_width {_ACROSS}",
    down=f"panel_height {_DOWN}",
    formulas={"freq_write": "freq_write < 40000000 ? freq_write : 40000000"},
    clocks=(Clock("freq_write"),),
    flags=(*_IDLE_LEVELS, Switch("pclk_idle_high", "latch", "rising", "falling")),
    overruled={"pclk_active_neg": "pclk_idle_high"},
    doubts=tuple(
        Doubt(name, "is above 127, and turns negative in the signed byte that LovyanGFX keeps it in", ~127)
        for name in f"{_ACROSS} {_DOWN}".split()
    ),
    defaults={"freq_write": 16_000_000}
    | dict.fromkeys(("hsync_polarity", "vsync_polarity", "de_idle_high", "pclk_idle_high"), 0),
    elsewhere=("panel_width", "panel_height"),
    ignored=("invert",),
)

# The board header of ESP32_Display_Panel.


def _esp_display_panel(width: str, height: str, bus: str) -> Form:
    return Form(
        across=f"{width} {bus}_HFP {bus}_HPW {bus}_HBP",
        down=f"{height} {bus}_VFP {bus}_VPW {bus}_VBP",
        clocks=(Clock(f"{bus}_CLK_HZ"),),
        flags=(Switch(f"{bus}_PCLK_ACTIVE_NEG", "latch", "rising", "falling"),),
        levels=ESP_IDLE_AT_ZERO,
        doubts=(Doubt(f"{bus}_DATA_WIDTH", SERIAL_RGB, only=8),),
        assignment="{name} to {value}",
    )


ESP_DISPLAY_PANEL = (
    _esp_display_panel("ESP_PANEL_BOARD_WIDTH", "ESP_PANEL_BOARD_HEIGHT", "ESP_PANEL_BOARD_LCD_RGB"),
    _esp_display_panel("ESP_PANEL_LCD_WIDTH", "ESP_PANEL_LCD_HEIGHT", "ESP_PANEL_LCD_RGB"),
    _esp_display_panel("ESP_PANEL_LCD_H_RES", "ESP_PANEL_LCD_V_RES", "ESP_PANEL_LCD_RGB"),
)
# The header's #if lines compare these, which the library defines. Their values differ between versions.
ESP_DISPLAY_PANEL_MACROS = tuple(
    f"ESP_PANEL_BUS_TYPE_{bus} {number}"
    for number, bus in enumerate(("SPI", "QSPI", "RGB", "I2C", "I80", "MIPI_DSI"), start=1)
)

# Bridgetek's FT8xx and BT81x. A sync falls at SYNC0 and rises at SYNC1, and the picture starts at OFFSET.

EVE = Form(
    across="HSYNC1-HSYNC0 HOFFSET-HSYNC0 HSIZE HCYCLE",
    down="VSYNC1-VSYNC0 VOFFSET-VSYNC0 VSIZE VCYCLE",
    counting=FROM_SYNC,
    formulas={
        f"{axis}{end}-{axis}SYNC0": f"{axis}{end} - {axis}SYNC0"
        for axis in "HV"
        for end in ("SYNC1", "OFFSET")
    },
    levels={"hsync_active": "low", "vsync_active": "low"},
    doubts=(Doubt("CSPREAD", "makes the colours change at different times within a clock"),),
)
# Each library puts its own prefix before the registers' names: EVE_HCYCLE, DispHCycle, DISP_H_CYCLE.
_EVE_NAME = re.compile(
    r"(?P<prefix>\w{0,24}?)(?P<name>[HV]_?(?:SIZE|CYCLE|OFFSET|SYNC_?[01])|CSPREAD|WIDTH|HEIGHT)",
    re.IGNORECASE,
)


def eve_register(name: str) -> tuple[str, str] | None:
    """The prefix of a name, and the register that the rest stands for."""
    # A name such as REG_HCYCLE stands for the register's address.
    if "REG_" in name or not (match := _EVE_NAME.fullmatch(name)):
        return None
    register = match["name"].replace("_", "").upper()
    return match["prefix"], {"WIDTH": "HSIZE", "HEIGHT": "VSIZE"}.get(register, register)


# Allwinner's SDK. The back porches include the sync pulse, and a pulse of 0 is sent as 1.


def _allwinner(hsync: str, vsync: str) -> Form:
    return Form(
        across=f"{hsync} lcd_hbp lcd_x lcd_ht",
        down=f"{vsync} lcd_vbp lcd_y lcd_vt",
        counting=FROM_SYNC,
        formulas={name: f"{name} ? {name} : 1" for name in (hsync, vsync)},
        clocks=(Clock("lcd_dclk_freq", 1_000_000),),
        # The SDK copies these to the bits that Linux's sun4i_tcon.c names.
        flags=(
            Bit("lcd_hv_sync_polarity", "1", 1, "vsync_active", "high", "low"),
            Bit("lcd_hv_sync_polarity", "2", 2, "hsync_active", "high", "low"),
            Bit("lcd_hv_clk_phase", "2", 2, "latch", "rising", "falling"),
        ),
        refusals=(
            Refusal("lcd_hv_if", "serial RGB and YUV buses"),
            Refusal("lcd_interlace", "interlaced modes"),
        ),
        doubts=(
            Doubt("lcd_used", "is 0, so this output is off", only=0),
            Doubt("lcd_if", "chooses another bus than parallel RGB"),
            Doubt("lcd_hv_clk_phase", "shifts the clock by a part of its period", 1, unsettles="latch"),
            Doubt("lcd_io_phase", "shifts or inverts the clock or the syncs", unsettles="latch"),
        ),
        ignored=("lcd_hv_data_polarity", "lcd_hv_srgb_seq", "lcd_cpu_if", "lcd_dclk_freq_original"),
    )


def _early_allwinner(hsync: str, vsync: str) -> Form:
    """The SDK of the A10, A13 and A20 counts half lines in lcd_vt."""
    form = _allwinner(hsync, vsync)
    return replace(
        form,
        down=form.down.replace("lcd_vt", "lcd_vt/2"),
        formulas={**form.formulas, "lcd_vt/2": "lcd_vt / 2"},
        doubts=(*form.doubts, Doubt("lcd_io_cfg0", "shifts or inverts the clock or the syncs")),
        ignored=(*form.ignored, "lcd_hv_smode", "lcd_hv_s888_if", "lcd_hv_syuv_if"),
    )


ALLWINNER = (
    _allwinner("lcd_hspw", "lcd_vspw"),
    _early_allwinner("lcd_hspw", "lcd_vspw"),
    _early_allwinner("lcd_hv_hspw", "lcd_hv_vspw"),
)

# The registers of an STM32's LTDC. Each has a line's number in its upper half, and a frame's in the lower.

_LTDC_FIELDS = {"SSCR": "HSW VSH", "BPCR": "AHBP AVBP", "AWCR": "AAW AAH", "TWCR": "TOTALW TOTALH"}
_LTDC_SHIFTS = {
    (register, field): shift
    for register, fields in _LTDC_FIELDS.items()
    for field, shift in zip(fields.split(), (16, 0), strict=True)
}
LTDC = Form(
    across="SSCR.HSW BPCR.AHBP AWCR.AAW TWCR.TOTALW",
    down="SSCR.VSH BPCR.AVBP AWCR.AAH TWCR.TOTALH",
    counting=LAST_INDICES,
    formulas={
        f"{register}.{field}": f"{register} >> {shift} & 0xFFF"
        for (register, field), shift in _LTDC_SHIFTS.items()
    },
    # As CMSIS and libopencm3 name them.
    symbols={
        f"LTDC_{register}_{field}{suffix}": value
        for (register, field), shift in _LTDC_SHIFTS.items()
        for suffix, value in {
            "_Pos": shift,
            "_SHIFT": shift,
            "_Msk": 0xFFF << shift,
            "": 0xFFF << shift,
        }.items()
    },
)
