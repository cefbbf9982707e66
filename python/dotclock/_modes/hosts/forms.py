"""Each host's names for the parts of a mode, as its documents and its driver's source give them.

Hosts name the clock edge in two ways: by the edge that drives the data, or by the one that latches it.
A mode's `latch` is the second, and `sync_latch` is the same for the syncs where a host sets that apart.
"""

from __future__ import annotations

from dataclasses import replace

from dotclock._modes.hosts.form import LAST_INDICES, POSITIONS, Bit, Clock, Doubt, Form, Refusal, Switch

# Devicetrees. pixelclk-active names the edge that drives.

_SYNC_PROPERTIES = (
    Switch("hsync-active", "hsync_active", "low", "high"),
    Switch("vsync-active", "vsync_active", "low", "high"),
)
SYNC_EDGE = Switch("syncclk-active", "sync_latch", "rising", "falling")
LINUX = Form(
    across="hactive hfront-porch hsync-len hback-porch",
    down="vactive vfront-porch vsync-len vback-porch",
    clocks=(Clock("clock-frequency"),),
    flags=(
        *_SYNC_PROPERTIES,
        Switch("de-active", "de_active", "low", "high"),
        Switch("pixelclk-active", "latch", "rising", "falling"),
        SYNC_EDGE,
    ),
    assignment="{name} = <{value}>",
)
# Zephyr's display_stm32_ltdc.c sets the controller's DEPOL and PCPOL for <1>, and Linux's ltdc.c for <0>.
ZEPHYR_STM32 = replace(
    LINUX,
    flags=(
        *_SYNC_PROPERTIES,
        Switch("de-active", "de_active", "high", "low"),
        Switch("pixelclk-active", "latch", "falling", "rising"),
    ),
)

# Espressif: esp_lcd_rgb_timing_t, and what is built on it.


def _idle_levels(words: tuple[str, str]) -> tuple[Switch, ...]:
    return (
        Switch("hsync_idle_low", "hsync_active", "low", "high", words),
        Switch("vsync_idle_low", "vsync_active", "low", "high", words),
        Switch("de_idle_high", "de_active", "high", "low", words),
    )


_ESP_IDLE = {"hsync_idle_low": 0, "vsync_idle_low": 0, "de_idle_high": 0}
# The levels of a library that leaves those flags at zero.
ESP_IDLE_AT_ZERO = {"hsync_active": "low", "vsync_active": "low", "de_active": "high"}
SERIAL_RGB = "is 8, with which a pixel may take several clocks"
ESP_IDF = Form(
    across="h_res hsync_front_porch hsync_pulse_width hsync_back_porch",
    down="v_res vsync_front_porch vsync_pulse_width vsync_back_porch",
    clocks=(Clock("pclk_hz"),),
    flags=(*_idle_levels(("0", "1")), Switch("pclk_active_neg", "latch", "rising", "falling")),
    refusals=(Refusal("flags", "flags without their names"),),
    doubts=(
        Doubt("data_width", SERIAL_RGB, only=8),
        Doubt("refresh_on_demand", "stops the bus between frames"),
    ),
    elsewhere=("data_width", "refresh_on_demand"),
    defaults=_ESP_IDLE | {"pclk_active_neg": 0},
    assignment=".flags.{name} = {value}",
)
CIRCUITPYTHON = Form(
    across="width hsync_front_porch hsync_pulse_width hsync_back_porch",
    down="height vsync_front_porch vsync_pulse_width vsync_back_porch",
    clocks=(Clock("frequency"),),
    flags=(
        *(flag for flag in _idle_levels(("False", "True")) if flag.key != "vsync_active"),
        Switch("hsync_idle_low", "vsync_active", "low", "high", ("False", "True")),
        Switch("pclk_active_high", "latch", "falling", "rising", ("False", "True")),
    ),
    overruled={"vsync_idle_low": "hsync_idle_low"},
    # It is added to the width as the text is read.
    ignored=("overscan_left",),
)
_YES_AND_NO = {"no": 0, "off": 0, "disable": 0, "yes": 1, "on": 1, "enable": 1}
ESPHOME = replace(
    CIRCUITPYTHON,
    clocks=(Clock("pclk_frequency"),),
    flags=(Switch("pclk_inverted", "latch", "rising", "falling", ("false", "true")),),
    levels=ESP_IDLE_AT_ZERO,
    overruled={},
    symbols=_YES_AND_NO,
    assignment="{name}: {value}",
)
# The platform mipi_rgb, with a model that sets nothing.
ESPHOME_MIPI_RGB = replace(ESPHOME, defaults={"pclk_frequency": 40_000_000, "pclk_inverted": 1})
# The platforms rpi_dpi_rgb and st7701s, and mipi_rgb's model ST7701S.
ESPHOME_WITH_DEFAULTS = replace(
    ESPHOME,
    defaults={
        "pclk_frequency": 16_000_000,
        "pclk_inverted": 1,
        "hsync_front_porch": 20,
        "hsync_pulse_width": 10,
        "hsync_back_porch": 10,
        "vsync_front_porch": 10,
        "vsync_pulse_width": 10,
        "vsync_back_porch": 10,
    },
)

# LTDC_InitTypeDef. It holds no clock, and drivers disagree on what DEPolarity and PCPolarity mean.
STM32 = Form(
    across="HorizontalSync AccumulatedHBP AccumulatedActiveW TotalWidth",
    down="VerticalSync AccumulatedVBP AccumulatedActiveH TotalHeigh",
    counting=LAST_INDICES,
    flags=(
        Switch("HSPolarity", "hsync_active", "low", "high", ("LTDC_HSPOLARITY_AL", "LTDC_HSPOLARITY_AH")),
        Switch("VSPolarity", "vsync_active", "low", "high", ("LTDC_VSPOLARITY_AL", "LTDC_VSPOLARITY_AH")),
    ),
    ignored=("DEPolarity", "PCPolarity"),
)

# Raspberry Pi's config.txt.

# The firmware's polarities only invert a default that is not documented, so they stay unknown.
PI_FIRMWARE = Form(
    across="h_active_pixels h_front_porch h_sync_pulse h_back_porch",
    down="v_active_lines v_front_porch v_sync_pulse v_back_porch",
    clocks=(Clock("pixel_freq"),),
    flags=(Bit("dpi_output_format", "0x200", 0x200, "latch", "rising", "falling"),),
    refusals=(Refusal("interlaced", "interlaced modes"), Refusal("pixel_rep", "repeated pixels", ~1)),
    doubts=(
        Doubt("dpi_output_format", "has bit 8 set, which makes DE a combination of the syncs", 0x100),
        Doubt("dpi_output_format", "moves a sync or DE to the other clock edge, by bits 20 to 22", 0x700000),
    ),
)
PI_OVERLAY = Form(
    across="hactive hfp hsync hbp",
    down="vactive vfp vsync vbp",
    clocks=(Clock("clock-frequency"),),
    # One bit for each parameter that has no value.
    flags=(
        Bit("the overlay's parameters", "hsync-invert", 1, "hsync_active", "low", "high"),
        Bit("the overlay's parameters", "vsync-invert", 2, "vsync_active", "low", "high"),
        Bit("the overlay's parameters", "de-invert", 4, "de_active", "low", "high"),
        Bit("the overlay's parameters", "pixclk-invert", 8, "latch", "rising", "falling"),
    ),
    refusals=(Refusal("interlaced", "interlaced modes"),),
    ignored=("hsync-invert", "vsync-invert", "de-invert", "pixclk-invert"),
    symbols=_YES_AND_NO,
    defaults={
        "clock-frequency": 29_500_000,
        "hactive": 800,
        "hfp": 24,
        "hsync": 72,
        "hbp": 96,
        "vactive": 480,
        "vfp": 3,
        "vsync": 10,
        "vbp": 7,
    },
)

# Linux's structs, and the tools that print them.


def _sync_bits(*symbols: str) -> tuple[Bit, ...]:
    """The four lowest flags of a DRM mode, which X has too."""
    meanings = ((key, level) for key in ("hsync_active", "vsync_active") for level in ("high", "low"))
    return tuple(Bit("flags", symbols[bit], 1 << bit, *meaning) for bit, meaning in enumerate(meanings))


# Of the panel_desc that points to the mode.
_BUS_FLAGS = (
    Bit("bus_flags", "DRM_BUS_FLAG_DE_LOW", 1, "de_active", "low"),
    Bit("bus_flags", "DRM_BUS_FLAG_DE_HIGH", 2, "de_active", "high"),
    Bit("bus_flags", "DRM_BUS_FLAG_PIXDATA_SAMPLE_NEGEDGE", 4, "latch", "falling"),
    Bit("bus_flags", "DRM_BUS_FLAG_PIXDATA_SAMPLE_POSEDGE", 8, "latch", "rising"),
    Bit("bus_flags", "DRM_BUS_FLAG_SYNC_SAMPLE_NEGEDGE", 0x40, "sync_latch", "falling"),
    Bit("bus_flags", "DRM_BUS_FLAG_SYNC_SAMPLE_POSEDGE", 0x80, "sync_latch", "rising"),
)
_SHARP_SIGNALS = Doubt("bus_flags", "asks for Sharp's own signals in place of the syncs", 0x100)
_BUS_SYMBOLS = {
    f"DRM_BUS_FLAG_{name}": mask
    for mask, names in {
        4: "PIXDATA_DRIVE_POSEDGE PIXDATA_POSEDGE",
        8: "PIXDATA_DRIVE_NEGEDGE PIXDATA_NEGEDGE",
        0x40: "SYNC_DRIVE_POSEDGE SYNC_POSEDGE",
        0x80: "SYNC_DRIVE_NEGEDGE SYNC_NEGEDGE",
        0x100: "SHARP_SIGNALS",
        0: "DATA_MSB_TO_LSB DATA_LSB_TO_MSB",
    }.items()
    for name in names.split()
}
_DRM_BITS = {"interlace": 0x10, "dblscan": 0x20, "dblclk": 0x1000, "clkdiv2": 0x2000}
_DRM_BITS |= {"csync": 0x40, "pcsync": 0x80, "ncsync": 0x100}
DRM = Form(
    across="hdisplay hsync_start hsync_end htotal",
    down="vdisplay vsync_start vsync_end vtotal",
    counting=POSITIONS,
    clocks=(Clock("clock", 1_000),),
    flags=_sync_bits(*(f"DRM_MODE_FLAG_{sign}{axis}SYNC" for axis in "HV" for sign in "PN")),
    refusals=(
        Refusal("flags", "interlaced modes", _DRM_BITS["interlace"]),
        Refusal("flags", "double-scan modes", _DRM_BITS["dblscan"]),
        Refusal("flags", "doubled or halved clocks", _DRM_BITS["dblclk"] | _DRM_BITS["clkdiv2"]),
    ),
    doubts=(
        Doubt(
            "flags",
            "asks for a composite sync",
            _DRM_BITS["csync"] | _DRM_BITS["pcsync"] | _DRM_BITS["ncsync"],
        ),
    ),
    symbols={f"DRM_MODE_FLAG_{name}": mask for name, mask in _DRM_BITS.items()} | _BUS_SYMBOLS,
)
MODETEST = replace(
    DRM,
    across="hdisp hss hse htot",
    down="vdisp vss vse vtot",
    flags=_sync_bits("phsync", "nhsync", "pvsync", "nvsync"),
    symbols=_DRM_BITS,
)
MODELINE = replace(
    DRM,
    across="hdisp hsyncstart hsyncend htotal",
    down="vdisp vsyncstart vsyncend vtotal",
    clocks=(Clock("clock", 1_000_000),),
    flags=_sync_bits("+hsync", "-hsync", "+vsync", "-vsync"),
    symbols={},
    noun="modeline",
)
# struct display_timing and struct videomode, in Linux and in U-Boot. PIXDATA names the edge that drives.
DISPLAY_TIMING = Form(
    across="hactive hfront_porch hsync_len hback_porch",
    down="vactive vfront_porch vsync_len vback_porch",
    clocks=(Clock("pixelclock"),),
    flags=(
        Bit("flags", "DISPLAY_FLAGS_HSYNC_LOW", 0x01, "hsync_active", "low"),
        Bit("flags", "DISPLAY_FLAGS_HSYNC_HIGH", 0x02, "hsync_active", "high"),
        Bit("flags", "DISPLAY_FLAGS_VSYNC_LOW", 0x04, "vsync_active", "low"),
        Bit("flags", "DISPLAY_FLAGS_VSYNC_HIGH", 0x08, "vsync_active", "high"),
        Bit("flags", "DISPLAY_FLAGS_DE_LOW", 0x10, "de_active", "low"),
        Bit("flags", "DISPLAY_FLAGS_DE_HIGH", 0x20, "de_active", "high"),
        Bit("flags", "DISPLAY_FLAGS_PIXDATA_POSEDGE", 0x40, "latch", "falling"),
        Bit("flags", "DISPLAY_FLAGS_PIXDATA_NEGEDGE", 0x80, "latch", "rising"),
        Bit("flags", "DISPLAY_FLAGS_SYNC_POSEDGE", 0x800, "sync_latch", "falling"),
        Bit("flags", "DISPLAY_FLAGS_SYNC_NEGEDGE", 0x1000, "sync_latch", "rising"),
    ),
    refusals=(
        Refusal("flags", "interlaced modes", 0x100),
        Refusal("flags", "double-scan modes", 0x200),
        Refusal("flags", "doubled clocks", 0x400),
    ),
    symbols={
        "DISPLAY_FLAGS_INTERLACED": 0x100,
        "DISPLAY_FLAGS_DOUBLESCAN": 0x200,
        "DISPLAY_FLAGS_DOUBLECLK": 0x400,
        **_BUS_SYMBOLS,
    },
)


def with_bus_flags(form: Form) -> Form:
    """The form of a mode that comes with its panel_desc."""
    return replace(form, flags=form.flags + _BUS_FLAGS, doubts=(*form.doubts, _SHARP_SIGNALS))


# The frame buffer's terms. The left and upper margins are the back porches.

FB_VIDEOMODE = Form(
    across="xres right_margin hsync_len left_margin",
    down="yres lower_margin vsync_len upper_margin",
    clocks=(Clock("pixclock", None),),
    flags=(
        Bit("sync", "FB_SYNC_HOR_HIGH_ACT", 1, "hsync_active", "high", "low"),
        Bit("sync", "FB_SYNC_VERT_HIGH_ACT", 2, "vsync_active", "high", "low"),
    ),
    refusals=(Refusal("vmode", "interlaced modes", 1), Refusal("vmode", "double-scan modes", 2)),
    doubts=(Doubt("sync", "has a bit other than the two polarities", ~3),),
    symbols={
        "FB_VMODE_NONINTERLACED": 0,
        "FB_VMODE_INTERLACED": 1,
        "FB_VMODE_DOUBLE": 2,
        "FB_SYNC_EXT": 4,
        "FB_SYNC_COMP_HIGH_ACT": 8,
        "FB_SYNC_BROADCAST": 16,
    },
)
FBSET = Form(
    across="xres right hslen left",
    down="yres lower vslen upper",
    clocks=(Clock("pixclock", None),),
    flags=(
        Switch("hsync", "hsync_active", "low", "high", ("low", "high")),
        Switch("vsync", "vsync_active", "low", "high", ("low", "high")),
    ),
    refusals=(Refusal("laced", "interlaced modes"), Refusal("double", "double-scan modes")),
    assignment="{name} {value}",
)
# What `sync` does to the wires is up to each board's driver, so the polarities stay unknown.
UBOOT = Form(
    across="x ri hs le",
    down="y lo vs up",
    clocks=(Clock("pclk_khz", 1_000), Clock("pclk", None)),
    refusals=FB_VIDEOMODE.refusals,
    ignored=("sync",),
)
