"""From a line number that a board reports to the source file, line and function.

Each file of a build has a range of line numbers of its own, so the number alone is enough.
"""

import ast
import csv
import io
from collections.abc import Iterator
from typing import NamedTuple


class Origin(NamedTuple):
    file: str
    line: int
    function: str


def _statements(tree: ast.AST) -> Iterator[ast.stmt]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.stmt))


def mark_origins(tree: ast.AST, file: str, scope: tuple[str, ...] = ()) -> None:
    """Note on each statement where it stands, before linking moves and renames it."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.stmt):
            vars(node)["origin"] = Origin(file, node.lineno, ".".join(scope))
        defines = isinstance(node, ast.FunctionDef | ast.ClassDef)
        mark_origins(node, file, (*scope, vars(node)["name"]) if defines else scope)


class SourceMap:
    def __init__(self) -> None:
        self.origins: dict[int, Origin] = {}
        self._lines = 0

    def place(self, tree: ast.Module, text: str) -> str:
        """`text` is the tree as source. Returns it moved down, below the files placed before."""
        text = "\n" * self._lines + text
        for marked, placed in zip(_statements(tree), _statements(ast.parse(text)), strict=True):
            if origin := vars(marked).get("origin"):
                # Outer statements come first, so each line ends up with its innermost one.
                for line in range(placed.lineno, (placed.end_lineno or 0) + 1):
                    self.origins[line] = origin
        self._lines = text.count("\n") + 1
        return text

    def as_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["board_line", *Origin._fields])
        writer.writerows([line, *self.origins[line]] for line in sorted(self.origins))
        return text.getvalue()
