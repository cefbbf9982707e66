"""Tells which display controller a Zephyr timing node is for, since the STM32's takes two flags inverted."""

from __future__ import annotations

import re
from dataclasses import replace

from dotclock._modes.hosts import forms
from dotclock._modes.hosts.dts import Node
from dotclock._modes.hosts.form import Form

_INVERTED = ("de-active", "pixelclk-active")
# An overlay names the controller by a label that any board may have, but its pins and clocks give it away.
_STM32 = re.compile(r"ltdc|stm32|^ext-sdram$", re.IGNORECASE)
_OTHER_MAKERS = re.compile(r"lcdif|lcdic|dcnano|glcdc|nxp|renesas", re.IGNORECASE)


def is_timing_node(node: Node) -> bool:
    return "zephyr,panel-timing" in node.strings("compatible")


def form_of(node: Node, linux: Form) -> tuple[Form, tuple[str, ...]]:
    """The form that a timing node has under its controller, and the warnings about that."""
    controller = node.parent
    if not controller or ("hactive" in node.properties and not is_timing_node(node)):
        return linux, ()
    signs = controller.strings("compatible")
    if not signs:
        values = (each.text for each in controller.properties.values())
        signs = [controller.name, *controller.labels, *controller.properties, *values]
    if any(map(_STM32.search, signs)):
        return replace(linux, flags=forms.ZEPHYR_STM32.flags), (
            f"{node.place}: Zephyr's STM32 driver takes de-active and pixelclk-active the other way round "
            "from Linux, and so they are read here. This comes from its source, and was not measured.",
        )
    is_only_a_label = controller.name.startswith("&") and "compatible" not in controller.properties
    if is_only_a_label and not any(map(_OTHER_MAKERS.search, signs)) and node.properties.keys() & _INVERTED:
        flags = tuple(flag for flag in linux.flags if flag.name not in _INVERTED)
        return replace(linux, flags=flags, ignored=_INVERTED), (
            f"{node.place}: de-active and pixelclk-active are left unknown. Zephyr's STM32 driver takes them "
            "the other way round from other drivers, and the text does not show which controller "
            f'{controller.name} is. Add its compatible, such as compatible = "st,stm32-ltdc";',
        )
    return linux, ()
