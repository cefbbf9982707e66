"""Devicetree timing nodes: Linux's `panel-timing` and `display-timings`, Zephyr's and Allwinner's."""

from __future__ import annotations

import re
from dataclasses import replace

from dotclock._base.errors import UsageError
from dotclock._modes.hosts import forms, library_forms, zephyr
from dotclock._modes.hosts.comments import blank_comments
from dotclock._modes.hosts.dts import Node, Tree
from dotclock._modes.hosts.form import Form, best_form
from dotclock._modes.hosts.modeline import HOW_TO_TYPE
from dotclock._modes.hosts.names import misspelt
from dotclock._modes.hosts.place import excerpt
from dotclock._modes.hosts.preprocessor import Code, Macros, preprocess
from dotclock._modes.hosts.settings import Settings, read
from dotclock._modes.hosts.timing import Timing

# Zephyr keeps the size in the display controller's node.
_ZEPHYR_SIZE = {"hactive": "width", "vactive": "height"}
_TIMING_PROPERTY = r"(?:[hv](?:active|front-porch|back-porch|sync-len)|lcd_ht)"
# TI's LCD controller takes its clock edge from a node beside the timing.
_ELSEWHERE = ("invert-pxl-clk",)
_UNSUPPORTED = ("interlaced", "doublescan", "doubleclk")
# An overlay's tables, whose properties have the names of other nodes' properties.
_TABLES = ("__overrides__", "__symbols__", "__fixups__", "__local_fixups__")


def recognizes(text: str) -> bool:
    pattern = rf"/dts-v1/|(?:panel-timing|display-timings)\s*\{{|\b{_TIMING_PROPERTY}\s*=\s*<"
    return bool(re.search(pattern, blank_comments(text)))


def parse(text: str, source: str) -> Timing:
    return preprocess(text, source, _read, Macros())


def _read(code: Code) -> Timing:
    tree = Tree(code)
    node = _timing_node(tree, code)
    for place, message in node.faults:
        raise place.error(message)
    for name in node.properties.keys() & _UNSUPPORTED:
        raise node.properties[name].place.error(f"{name} modes are not supported. Give a progressive mode.")
    timing = _timing(node, tree)
    if (parent := node.parent) and "native-mode" not in parent.properties:
        for name in misspelt(parent.properties, ["native-mode"]):
            place = parent.properties[name].place
            timing = timing.with_warning(
                f"{place}: {name} has no effect on the mode. Did you mean native-mode?"
            )
    for name, offset in code.unread.items():
        if not name.endswith(".h") and re.search(_TIMING_PROPERTY, code.text[:offset]):
            timing = timing.with_warning(f"{node.place}: {name} was not found, and could override this node.")
    return timing


def _timing(node: Node, tree: Tree) -> Timing:
    form = replace(forms.LINUX, noun="timing node")
    if "lcd_ht" in node.properties:
        form = replace(best_form(library_forms.ALLWINNER, node.properties), assignment=form.assignment)
        return read(_settings(form, node, dict.fromkeys(node.properties, node)))
    form, warnings = zephyr.form_of(node, form)
    holders = {name: other for other in tree.top.walk() for name in _ELSEWHERE if name in other.properties}
    holders |= dict.fromkeys(node.properties, node)
    for name, size in _ZEPHYR_SIZE.items():
        if name in holders:
            continue
        if ancestor := next((each for each in node.lineage() if size in each.properties), None):
            holders[size] = ancestor
            form = replace(form, across=form.across.replace(name, size), down=form.down.replace(name, size))
        elif zephyr.is_timing_node(node):
            raise node.place.error(f"the timing node has no {name}. Add {size} to the node around it.")
    return read(_settings(form, node, holders)).with_warning(*warnings)


def _settings(form: Form, node: Node, holders: dict[str, Node]) -> Settings:
    """`holders` has each property, with the node that it is in."""
    settings = Settings(form, node.place)
    for name, holder in holders.items():
        text, place = holder.properties[name]
        if name not in form.known or name in form.ignored:
            settings.add(name, place, text.strip("<>"))
            continue
        cells = holder.cells(name)
        if len(cells) != 1 and any(flag.name == name for flag in form.flags):
            raise place.error(f"{name} is {excerpt(text)}. Give <0> or <1>.")
        if len(cells) not in (1, 3):
            raise place.error(f"{name} is {excerpt(text)}. Give one cell, or three: <min typ max>.")
        settings.add(name, place, *cells)
    return settings


def _timing_node(tree: Tree, code: Code) -> Node:
    nodes = [
        node
        for node in tree.top.walk()
        if any(re.fullmatch(_TIMING_PROPERTY, name) for name in node.properties)
        and not any(ancestor.name in _TABLES for ancestor in node.lineage())
    ]
    if not nodes:
        missing = f", such as {excerpt(', '.join(code.unread))}, which was not found" if code.unread else ""
        raise UsageError(
            f"{tree.top.place.source} has no node with timings such as hsync-len. "
            f"Give the file that holds the node{missing}. {HOW_TO_TYPE}"
        )
    nodes = [node for node in nodes if _is_enabled(node)] or nodes
    first, *others = dict.fromkeys(_native(tree, node) for node in nodes)
    if others:
        raise others[0].place.error(
            f"a second timing node follows that of line {first.place.line}. Give only the one to use."
        )
    return first


def _native(tree: Tree, node: Node) -> Node:
    """Of the modes under `display-timings`, Linux takes the `native-mode`, or else the first."""
    parent = node.parent
    if not parent or (parent.name != "display-timings" and "native-mode" not in parent.properties):
        return node
    for place, message in parent.faults:
        raise place.error(message)
    modes = [child for child in parent.children.values() if not child.deleted]
    if "native-mode" not in parent.properties or len(modes) == 1:
        return modes[0]
    text, place = parent.properties["native-mode"]
    if reference := re.fullmatch(r"<\s*(&\S+)\s*>", text):
        named = [tree.find(reference[1])]
    else:
        # A decompiled tree has numbers where the labels were.
        handle = parent.cells("native-mode")
        names = ("phandle", "linux,phandle")
        named = [
            mode for mode in modes for name in names if name in mode.properties and mode.cells(name) == handle
        ]
    for mode in modes:
        if mode in named:
            return mode
    raise place.error(
        f"native-mode is {excerpt(text)}, which is none of the modes below it. Name one of them."
    )


def _is_enabled(node: Node) -> bool:
    if "lcd_used" in node.properties and node.cells("lcd_used") == [0]:
        return False
    return all(
        ancestor.name != "__dormant__" and ancestor.strings("status") in ([], ["okay"], ["ok"])
        for ancestor in node.lineage()
    )
