"""Devicetree source after the preprocessor, as dtc reads it: nodes, labels, overrides, deletions and cells.

It takes fragments as well as whole files.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dotclock._modes.hosts.expression import UndefinedError, evaluate
from dotclock._modes.hosts.place import Place, excerpt
from dotclock._modes.hosts.preprocessor import Code

_STRING = r""""(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])'"""
_STATEMENT = re.compile(rf"\s*+(?P<body>(?:{_STRING}|&\{{[^{{}}\s]*+\}}|[^{{}};])*+)(?P<end>[{{}};]|\Z)")
_LABEL = re.compile(r"(?<![\w-])[A-Za-z_]\w*+:")
_NO_SEMICOLON = "this property has no ';' at its end. Add one."
_DEEPEST = 64


class Property(NamedTuple):
    text: str
    place: Place


@dataclass(eq=False)
class Node:
    name: str
    place: Place
    parent: Node | None = None
    properties: dict[str, Property] = field(default_factory=dict)
    # A deleted node keeps its place among its siblings, in case it is defined again.
    children: dict[str, Node] = field(default_factory=dict)
    deleted: bool = False
    labels: list[str] = field(default_factory=list)
    # What dtc would stop at, or may read otherwise than meant. It matters only if the node is used.
    faults: list[tuple[Place, str]] = field(default_factory=list)

    def lineage(self) -> Iterator[Node]:
        """This node, its parent, and so on up."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    def walk(self) -> Iterator[Node]:
        """This node and all below it, without those that were deleted."""
        if not self.deleted:
            yield self
            for child in self.children.values():
                yield from child.walk()

    def strings(self, name: str) -> list[str]:
        return re.findall(r'"([^"]*)"', self.properties[name].text) if name in self.properties else []

    def cells(self, name: str) -> list[int]:
        text, place = self.properties[name]
        try:
            return [_number(cell) for cell in _split_cells(text)]
        except ValueError as error:
            raise place.error(f"{name} cannot be read: {error}.") from None


class Tree:
    """A parsed source, in which later definitions override earlier ones."""

    def __init__(self, code: Code) -> None:
        # Holds the root node, and the nodes of a fragment.
        self.top = Node("", code.place(0))
        self._labels: dict[str, Node] = {}
        self._optional: list[Node] = []
        # Each open node, with the names that its present pair of braces has used.
        self._open: list[tuple[Node, set[str]]] = [(self.top, set())]
        for match in _STATEMENT.finditer(code.text):
            self._statement(match["body"].strip(), match["end"], code.place(match.start("body")))
        if len(self._open) > 1:
            node = self._open[-1][0]
            raise node.place.error(f"the node {excerpt(node.name)} is never closed. Add its '}};'.")
        texts = " ".join(each.text for node in self.top.walk() for each in node.properties.values())
        used = {self.find(reference) for reference in re.findall(r"&(?:\w+|\{[^}]*\})", texts)}
        for node in self._optional:
            if node not in used:
                self._delete(node)

    def find(self, reference: str) -> Node | None:
        """The node that `&label`, `&{/path}` or `&{label/path}` names."""
        start, *steps = reference.strip("&{}").split("/")
        node = self._labels.get(start) if start else self.top.children.get("/")
        for step in filter(None, steps):
            node = node and node.children.get(step)
        return None if node is None or node.deleted else node

    def _statement(self, body: str, end: str, place: Place) -> None:
        node = self._open[-1][0]
        if end == "{":
            self._enter(body, place)
            return
        if deletion := re.fullmatch(r"/(delete-property|delete-node|omit-if-no-ref)/\s*(\S+)", body):
            self._remove(deletion[1], deletion[2], place)
        elif body and not body.startswith(("/dts-v1/", "/plugin/", "/memreserve/")):
            name, _, text = body.partition("=")
            name = _LABEL.sub("", name).strip()
            self._use(name, place)
            node.properties[name] = Property(text.strip(), place)
            if (
                end != ";"
                or re.search(r"\s", name)
                or re.search(r"[\w-]\s*=\s*[<\"]", re.sub(_STRING, '""', text))
            ):
                node.faults.append((place, _NO_SEMICOLON))
        # A fragment may close nodes that it never opened.
        if end == "}" and len(self._open) > 1:
            self._open.pop()

    def _enter(self, header: str, place: Place) -> None:
        if "=" in header:
            raise place.error(_NO_SEMICOLON)
        parent, name = self._open[-1][0], _LABEL.sub("", header.replace("/omit-if-no-ref/", "")).strip()
        if re.search(r"\s", name) and parent is not self.top:
            parent.faults.append((place, _NO_SEMICOLON))
        if parent is not self.top:
            self._use(f"{name} {{", place)
        node = self.find(name) if name.startswith("&") else None
        node = node or parent.children.setdefault(name, Node(name, place, parent))
        if sum(1 for _ in node.lineage()) > _DEEPEST:
            raise place.error(f"nodes are nested more than {_DEEPEST} deep here. Check the braces.")
        node.deleted = False
        node.labels += [label[:-1] for label in _LABEL.findall(header)]
        self._labels |= dict.fromkeys(node.labels, node)
        if "/omit-if-no-ref/" in header:
            self._optional.append(node)
        self._open.append((node, set()))

    def _use(self, name: str, place: Place) -> None:
        """What a name means twice within one pair of braces depends on whether they override a node."""
        node, used = self._open[-1]
        if name in used:
            node.faults.append((place, f"{excerpt(name.rstrip(' {'))} is named twice in its node. Keep one."))
        used.add(name)

    def _remove(self, command: str, target: str, place: Place) -> None:
        node, used = self._open[-1]
        name = target if command == "delete-property" else f"{target} {{"
        if name in used:
            self._use(name, place)
        if command == "delete-property":
            node.properties.pop(target, None)
        elif gone := self.find(target) if target.startswith("&") else node.children.get(target):
            if command == "delete-node":
                self._delete(gone)
            else:
                self._optional.append(gone)

    def _delete(self, top: Node) -> None:
        for node in list(top.walk()):
            for label in node.labels:
                self._labels.pop(label, None)
            node.deleted, node.properties, node.labels, node.faults = True, {}, [], []


def _split_cells(text: str) -> list[str]:
    """The cells of `<1 (2 + 3)>, <4>`. Within parentheses, spaces and angle brackets split nothing."""
    cells, depth, outline = [""], 0, ""
    for token in re.findall(r"\w+:(?=\s|<|$)|\w+|\s+|.", re.sub(r"/bits/\s*32\b", "", text), re.DOTALL):
        if depth or not (token.isspace() or token in "<>," or token.endswith(":")):
            outline += "" if cells[-1] else "c"
            cells[-1] += token
            depth += (token == "(") - (token == ")")
        else:
            outline += token if token in "<>," else ""
            cells.append("")
    if not re.fullmatch(r"<c*>(,<c*>)*", outline):
        raise ValueError("write its numbers between < and >, and end it with ';'")
    return [cell for cell in cells if cell]


def _number(cell: str) -> int:
    try:
        # dtc takes a sum only in parentheses.
        number = int(evaluate(cell, as_dtc=True)) if re.fullmatch(r"\w+|\w*\(.*\)", cell, re.DOTALL) else -1
    except UndefinedError:
        raise
    except ValueError:
        number = -1
    if not 0 <= number < 2**32:
        raise ValueError(
            f"{excerpt(cell)} is not a cell. Write a whole number of up to 32 bits, or a sum in parentheses"
        )
    return number
