"""A mode as source text for a host's driver, with warnings where the host cannot take it."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Iterator

from dotclock._base.errors import UsageError
from dotclock._base.format import printable
from dotclock._modes.hosts import forms
from dotclock._modes.hosts.form import Bit, Form, Switch
from dotclock._modes.hosts.timing import COUNTS, NUMBERS, Timing, require_complete
from dotclock._records.mode import Host, Mode

# In the order in which the bindings and the struct list them.
_PROPERTIES = (
    *("clock-frequency", "hactive", "hfront-porch", "hback-porch", "hsync-len"),
    *("vactive", "vfront-porch", "vback-porch", "vsync-len"),
)
_ESP_MEMBERS = (
    *("pclk_hz", "h_res", "v_res", "hsync_pulse_width", "hsync_back_porch", "hsync_front_porch"),
    *("vsync_pulse_width", "vsync_back_porch", "vsync_front_porch"),
)
# The most that each sum may be. The ESP32-S3 stores each less one, and ESP-IDF does not check it.
_ESP32_S3_REGISTERS = {
    "hsync_pulse_width": (("h_sync",), 128),
    "vsync_pulse_width": (("v_sync",), 128),
    "vsync_pulse_width + vsync_back_porch": (("v_sync", "v_back_porch"), 256),
    "the number of lines in a frame": (("v_total",), 1024),
    "hsync_pulse_width + hsync_back_porch": (("h_sync", "h_back_porch"), 2048),
    "the number of clocks in a line": (("h_total",), 4096),
}
_LTDC_REGISTERS = {"TotalWidth": 4095, "TotalHeigh": 2047}


def export(
    mode: Mode, host: Host, note: str | None = None, origin: Timing | None = None
) -> tuple[str, list[str]]:
    """The text for that host, and the warnings about it.

    A `note` becomes a comment above the text. `origin` is the settings that the mode was read from.
    """
    if host not in _HOSTS:
        raise UsageError(f"a mode cannot be exported as {host!r}. Choose from {', '.join(_HOSTS)}.")
    require_complete(mode, "exported", NUMBERS if host == "modeline" else COUNTS)
    if host == "zephyr" and origin and origin.form.flags == forms.ZEPHYR_STM32.flags:
        host = "zephyr-stm32"
    write, check = _HOSTS[host]
    text, warnings = write(mode), list(check(mode))
    sync_latch = origin.sync_latch if origin else None
    if sync_latch and host == "linux":
        edge = forms.SYNC_EDGE
        text = text.removesuffix("};\n") + f"\t{edge.name} = <{edge.word_for(sync_latch)}>;\n}};\n"
    elif sync_latch and mode.latch not in (None, sync_latch):
        warnings.append(f"The syncs have a clock edge of their own, which an export as {host} cannot give.")
    # A note may hold a panel's name, which is the user's text.
    if words := printable(note or "").replace("*/", "* /"):
        text = f"# {words}\n{text}" if host == "modeline" else f"/* {words} */\n{text}"
    return text, warnings


def _switches(mode: Mode, form: Form) -> dict[str, str]:
    known = (flag for flag in form.flags if isinstance(flag, Switch) and mode.get(flag.key))
    return {flag.name: flag.word_for(mode[flag.key]) for flag in known}


def _ordered(mode: Mode, form: Form, names: Iterable[str]) -> dict[str, object]:
    numbers = form.numbers(mode)
    return {name: numbers[name] for name in names if name in numbers}


def _properties(mode: Mode, names: Iterable[str], form: Form = forms.LINUX) -> str:
    values = _ordered(mode, form, names) | _switches(mode, form)
    return "".join(f"\t{name} = <{value}>;\n" for name, value in values.items())


def _linux(mode: Mode) -> str:
    return f"panel-timing {{\n{_properties(mode, _PROPERTIES)}}};\n"


def _check_linux(mode: Mode) -> Iterator[str]:
    if not mode.clock_hz:
        yield "The pixel clock is unknown. Linux needs it: add clock-frequency."


def _zephyr(mode: Mode) -> str:
    caution = "/* For an STM32, export as zephyr-stm32: its driver inverts DE and the clock edge. */"
    return f"{caution}\n{_zephyr_controller(mode, forms.LINUX)}"


def _zephyr_stm32(mode: Mode) -> str:
    caution = "/* Only for an STM32, whose driver inverts DE and the clock edge. */"
    properties = textwrap.indent(_zephyr_controller(mode, forms.ZEPHYR_STM32), "\t")
    return f"{caution}\n&ltdc {{\n{properties}}};\n"


def _zephyr_controller(mode: Mode, form: Form) -> str:
    timings = _properties(mode, (name for name in _PROPERTIES if name not in ("hactive", "vactive")), form)
    return (
        f"width = <{mode.h_active}>;\nheight = <{mode.v_active}>;\n\n"
        f'display-timings {{\n\tcompatible = "zephyr,panel-timing";\n{timings}}};\n'
    )


def _check_zephyr(mode: Mode) -> Iterator[str]:
    if missing := [flag.name for flag in forms.ZEPHYR_STM32.flags if not mode[flag.key]]:
        yield f"Zephyr needs {' and '.join(missing)}, which the mode does not give. Add what the panel needs."


def _modeline(mode: Mode) -> str:
    clock, *positions = forms.MODELINE.numbers(mode).values()
    flags = (
        flag.symbol for flag in forms.MODELINE.flags if isinstance(flag, Bit) and mode[flag.key] == flag.on
    )
    words = [f"{clock:.6f}".rstrip("0").rstrip("."), *map(str, positions), *flags]
    return f'Modeline "{mode.h_active}x{mode.v_active}" {" ".join(words)}\n'


def _check_modeline(mode: Mode) -> Iterator[str]:
    # As xf86CheckModeForMonitor has it. A front porch may be 0.
    if empty := [key for key in ("h_sync", "h_back_porch", "v_sync", "v_back_porch") if not mode[key]]:
        yield f"X will reject this modeline: {' and '.join(empty)} must be 1 or more, not 0."


def _esp_idf(mode: Mode) -> str:
    lines = ["esp_lcd_rgb_timing_t timings = {"]
    lines += [
        f"    .{name} = {value}," for name, value in _ordered(mode, forms.ESP_IDF, _ESP_MEMBERS).items()
    ]
    if flags := _switches(mode, forms.ESP_IDF):
        lines += [
            "    .flags = {",
            *(f"        .{name} = {value}," for name, value in flags.items()),
            "    },",
        ]
    return "\n".join([*lines, "};\n"])


def _check_esp_idf(mode: Mode) -> Iterator[str]:
    if not mode.clock_hz:
        yield "The pixel clock is unknown. ESP-IDF needs it: add pclk_hz."
    for name, (keys, most) in _ESP32_S3_REGISTERS.items():
        if not 1 <= (number := sum(mode[key] for key in keys)) <= most:
            yield (
                f"The mode does not fit the ESP32-S3: {name} is {number}, but it must be 1 to {most}. "
                "ESP-IDF does not check this, and would send another timing."
            )


def _stm32(mode: Mode) -> str:
    if not (mode.h_sync and mode.v_sync):
        raise UsageError(
            "the LTDC cannot make a sync pulse of no length. Give h_sync and v_sync of 1 or more."
        )
    lines = [f"/* Pixel clock: {round(mode.clock_hz)} Hz */"] if mode.clock_hz else []
    values = _ordered(mode, forms.STM32, forms.STM32.counts()) | _switches(mode, forms.STM32)
    lines += [f"hltdc.Init.{name} = {value};" for name, value in values.items()]
    # Drivers disagree on what these two flags mean, so the need is stated and the flag is left to the user.
    if mode.de_active:
        lines.append(f"/* DEPolarity: DE must be {mode.de_active} during the pixels. */")
    if mode.latch:
        lines.append(f"/* PCPolarity: the panel latches on the {mode.latch} edge. */")
    return "\n".join(lines) + "\n"


def _check_stm32(mode: Mode) -> Iterator[str]:
    numbers = forms.STM32.numbers(mode)
    for name, most in _LTDC_REGISTERS.items():
        if numbers[name] > most:
            yield f"The mode does not fit the LTDC: {name} is {numbers[name]}, but the most is {most}."


_HOSTS: dict[Host, tuple[Callable[[Mode], str], Callable[[Mode], Iterator[str]]]] = {
    "linux": (_linux, _check_linux),
    "zephyr": (_zephyr, _check_zephyr),
    "zephyr-stm32": (_zephyr_stm32, _check_zephyr),
    "modeline": (_modeline, _check_modeline),
    "esp-idf": (_esp_idf, _check_esp_idf),
    "stm32": (_stm32, _check_stm32),
}
