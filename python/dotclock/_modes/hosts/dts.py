"""Enough of devicetree source to find numbers in it: nodes, labels, overrides, cells and `#define`.

It takes fragments as well as whole files. Included files are not read.
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from dotclock._modes.hosts.timing import error_at

_NOISE = re.compile(r'"(?:\\.|[^"\\\n])*"|/\*.*?\*/|//[^\n]*|/include/\s*"[^"\n]*"', re.DOTALL)
_DIRECTIVE = r"\#[ \t]*(?P<directive>include|define|undef|if|ifdef|ifndef|elif|else|endif|pragma|error|\d+)"
_STATEMENT = re.compile(
    rf"\s*+(?:{_DIRECTIVE}(?![\w-])(?P<rest>(?:\\\n|[^\n])*)"
    r"|(?P<body>(?:&\{[^}]*\}|[^{};])*+)(?P<end>[{};]|\Z))"
)
_OPERATORS: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.floordiv,
}
_ZEPHYR_MACROS = {"DT_FREQ_K": 1_000, "DT_FREQ_M": 1_000_000}


@dataclass(frozen=True)
class Value:
    text: str
    line: int
    # Set more than once, under a preprocessor condition.
    doubtful: bool = False


@dataclass(eq=False)
class Node:
    name: str
    line: int
    parent: Node | None = None
    properties: dict[str, Value] = field(default_factory=dict)
    children: dict[str, Node] = field(default_factory=dict)

    def lineage(self) -> Iterator[Node]:
        """This node, its parent, and so on up."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent


class Tree:
    """A parsed source, in which later definitions override earlier ones as they do in dtc."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.labels: dict[str, Node] = {}
        self._nodes = [Node("", 1)]
        self._open = self._nodes[:]
        self._macros: dict[str, Value] = {}
        self._conditions = 0
        text, line, position = blank_comments(text), 1, 0
        for match in _STATEMENT.finditer(text):
            start = match.start("directive" if match["directive"] else "body")
            line, position = line + text.count("\n", position, start), start
            if match["directive"]:
                self._directive(match["directive"], match["rest"], line)
            else:
                self._statement(match["body"].strip(), match["end"], line)
        if len(self._open) > 1:
            node = self._open[-1]
            raise error_at(source, node.line, f"the node {node.name} is never closed. Add its '}};'.")

    def nodes(self) -> list[Node]:
        """The nodes that were not deleted, in the order of the source."""
        return [
            node
            for node in self._nodes
            if all(not up.parent or up.parent.children.get(up.name) is up for up in node.lineage())
        ]

    def cells(self, node: Node, name: str) -> list[int]:
        """The numbers of a property."""
        value = node.properties[name]
        try:
            if not re.fullmatch(r"<[^<>]*>(\s*,\s*<[^<>]*>)*", _certain(value)):
                raise ValueError("write its numbers between < and >, and end it with ';'")
            return [self._number(cell) for cell in _split_cells(re.sub("[<>,]", " ", value.text))]
        except ValueError as error:
            raise error_at(self.source, value.line, f"{name} cannot be read: {error}.") from None

    def _directive(self, name: str, rest: str, line: int) -> None:
        self._conditions += name.startswith("if") - (name == "endif")
        if name == "define" and (match := re.match(r"\s*(\w+)\s(.*)", rest.replace("\\\n", " "))):
            self._set(self._macros, match[1], match[2].strip(), line)

    def _statement(self, body: str, end: str, line: int) -> None:
        node = self._open[-1]
        if end == "{":
            if "=" in body:
                raise error_at(self.source, line, "this property has no ';' at its end. Add one.")
            self._open.append(self._child(node, body, line))
            return
        command, _, target = body.rpartition("/")
        if command == "/delete-property":
            node.properties.pop(target.strip(), None)
        elif command == "/delete-node":
            if (gone := self._find(node, target.strip())) and gone.parent:
                gone.parent.children.pop(gone.name, None)
        elif body:
            name, _, text = body.partition("=")
            self._set(node.properties, name.strip(), text.strip(), line)
        # A fragment may close nodes that it never opened.
        if end == "}" and len(self._open) > 1:
            self._open.pop()

    def _child(self, parent: Node, header: str, line: int) -> Node:
        *labels, name = (word.strip() for word in header.split(":"))
        node = self._find(parent, name)
        if not node:
            node = parent.children[name] = Node(name, line, parent)
            self._nodes.append(node)
        self.labels |= dict.fromkeys(labels, node)
        return node

    def _find(self, parent: Node, name: str) -> Node | None:
        if name.startswith("&{/"):
            node = self._nodes[0].children.get("/")
            for step in name[3:-1].split("/"):
                node = node.children.get(step) if node and step else node
            return node
        return (name.startswith("&") and self.labels.get(name[1:])) or parent.children.get(name)

    def _set(self, values: dict[str, Value], name: str, text: str, line: int) -> None:
        changed = name in values and (values[name].doubtful or values[name].text != text)
        values[name] = Value(text, line, doubtful=changed and self._conditions > 0)

    def _number(self, cell: str, expanding: frozenset[str] = frozenset()) -> int:
        # C's suffixes and octal numbers are not Python's.
        python = re.sub(r"\b(0[xX][0-9a-fA-F]+|\d+)[uUlL]+\b", r"\1", cell)
        python = re.sub(r"\b0(?=\d)", "0o", python)

        def evaluate(node: ast.expr) -> int:
            match node:
                case ast.Constant(int(number)):
                    return number
                case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                    return _OPERATORS[type(op)](evaluate(left), evaluate(right))
                case ast.Call(ast.Name(name), [argument]) if name in _ZEPHYR_MACROS:
                    return _ZEPHYR_MACROS[name] * evaluate(argument)
                case ast.Name(name) if name in self._macros and name not in expanding:
                    return self._number(_certain(self._macros[name]), expanding | {name})
                case ast.Name(name):
                    raise ValueError(f"{name} is not defined here. Write its number, or run cpp first")
            raise SyntaxError

        try:
            number = evaluate(ast.parse(python, mode="eval").body)
        except (SyntaxError, ArithmeticError, RecursionError, MemoryError):
            number = -1
        if not 0 <= number < 2**32:
            raise ValueError(f"{cell} is not a cell. Write a whole number from 0 to 4294967295")
        return number


def blank_comments(text: str) -> str:
    """Blanks the comments and keeps the lines. Strings keep only their words, so no brace hides in one."""

    def blank(match: re.Match[str]) -> str:
        return re.sub(r'[^\w",-]' if match[0].startswith('"') else r"[^\n]", " ", match[0])

    return _NOISE.sub(blank, text)


def _certain(value: Value) -> str:
    if value.doubtful:
        raise ValueError("it depends on an #if. Keep one branch, or run cpp first")
    return value.text


def _split_cells(text: str) -> list[str]:
    """Splits at the spaces outside parentheses."""
    cells: list[str] = []
    for word in text.split():
        if cells and cells[-1].count("(") > cells[-1].count(")"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
