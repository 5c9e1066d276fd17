"""Joins the firmware's modules into one for the board, which saves a fifth of its heap.

On MicroPython each module costs a dictionary and a table of names, a constant is only inlined in
its own module, and every distinct name stays in RAM. So this resolves the imports between our
modules and shortens the names that nothing outside can see. It changes no logic, and refuses
what it could get wrong.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count, product
from string import ascii_letters

from ..errors import InputError

PACKAGE = "gasmeter"


def _short_names() -> Iterator[str]:
    for length in count(1):
        yield from ("_" + "".join(letters) for letters in product(ascii_letters, repeat=length))


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def _source_module(importer: str, node: ast.ImportFrom) -> str:
    parent = importer.split(".")[: -node.level] if node.level else []
    return ".".join([*parent, *filter(None, [node.module])])


def imports_from_package(source: str) -> dict[str, set[str]]:
    """The names that a file outside the package takes from each of its modules."""
    found: dict[str, set[str]] = defaultdict(set)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(f"{PACKAGE}."):
            found[node.module or ""].update(alias.name for alias in node.names)
    return dict(found)


class _Renamer(ast.NodeTransformer):
    """Renames every use of a name in one module alike, so a local that shadows it still does."""

    def __init__(self, module: str, keywords: set[str]) -> None:
        self.module = module
        self.names: dict[str, str] = {}
        self.modules: dict[str, dict[str, str]] = {}  # imported whole, with their own renamings
        self._keywords = keywords
        self._arguments: dict[str, str] = {}
        fresh = _short_names()
        self._members: dict[str, str] = defaultdict(lambda: next(fresh))

    def refuse(self, node: ast.stmt | ast.expr | ast.arg, what: str) -> InputError:
        return InputError(f"{self.module}: line {node.lineno}: cannot link {what}")

    def _renamed(self, name: str, node: ast.Name | ast.arg) -> str:
        if name in self.modules:
            raise self.refuse(node, f"the module {name} used as a variable")
        return self._arguments.get(name) or self.names.get(name, name)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in ("getattr", "setattr", "hasattr", "globals"):
            raise self.refuse(node, f"{node.id}(), as names change")
        node.id = self._renamed(node.id, node)
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(self._renamed(node.arg, node))

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        if owner in self.modules:
            return ast.Name(self.modules[owner][node.attr])
        if _is_private(node.attr):
            if owner != "self":
                raise self.refuse(node, f"{node.attr} used from outside its class")
            node.attr = self._members[node.attr]
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        for member in node.body:
            if node.bases or not isinstance(member, ast.FunctionDef | ast.Expr):
                raise self.refuse(member, "a base class or a class attribute")
            if isinstance(member, ast.FunctionDef) and _is_private(member.name):
                member.name = self._members[member.name]
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        for inner in ast.walk(node):
            if inner is not node and isinstance(inner, ast.FunctionDef | ast.ClassDef | ast.Global):
                raise self.refuse(inner, "a definition or a global statement inside a function")
        names = [a.arg for a in node.args.args if a.arg not in {"self", *self._keywords}]
        self._arguments = {name: f"_{index}" for index, name in enumerate(names)}
        self.generic_visit(node)
        self._arguments = {}
        return node


class _Linker:
    def __init__(self, sources: Mapping[str, str], exports: Mapping[str, set[str]]) -> None:
        self._trees = {name: ast.parse(text) for name, text in sources.items()}
        self._exports = exports
        self._keywords = {
            node.arg or ""
            for tree in self._trees.values()
            for node in ast.walk(tree)
            if isinstance(node, ast.keyword)
        }
        self._fresh = _short_names()
        self._linked: dict[str, dict[str, str]] = {PACKAGE: {"const": "const"}}
        self.outside_imports: set[str] = set()
        self.body: list[ast.stmt] = []

    def _import(self, renamer: _Renamer, node: ast.ImportFrom) -> None:
        source = _source_module(renamer.module, node)
        for alias in node.names:
            local = alias.asname or alias.name
            if f"{source}.{alias.name}" in self._trees:
                renamer.modules[local] = self.add(f"{source}.{alias.name}")
            else:
                renamer.names[local] = self.add(source)[alias.name]

    def _define(self, renamer: _Renamer, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"))):
                # The compiler inlines an underscored constant and keeps nothing of it.
                renamer.names[name] = f"_{len(self.body)}_{name}"
            case ast.Assign([ast.Name(name)]) | ast.FunctionDef(name) | ast.ClassDef(name):
                exported = name in self._exports.get(renamer.module, ())
                renamer.names[name] = name if exported else next(self._fresh)
            case _:
                raise renamer.refuse(node, "this statement at the top of a module")
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = renamer.names[name]
        self.body.append(node)

    def add(self, module: str) -> dict[str, str]:
        """Link a module after all that it imports. Returns the new names of its globals."""
        if module not in self._linked:
            if module not in self._trees:
                raise InputError(f"there is no module {module}")
            renamer = _Renamer(module, self._keywords)
            own = []
            for node in self._trees[module].body:
                match node:
                    case ast.Expr(ast.Constant()) | ast.If(ast.Constant(False)):
                        pass
                    case ast.ImportFrom(level=1 | 2):
                        self._import(renamer, node)
                    case ast.Import(names):
                        self.outside_imports.update(f"import {ast.unparse(n)}" for n in names)
                    case ast.ImportFrom(source, names):
                        for name in map(ast.unparse, names):
                            self.outside_imports.add(f"from {source} import {name}")
                    case _:
                        self._define(renamer, node)
                        own.append(node)
            for node in own:
                renamer.visit(node)
            self._linked[module] = renamer.names
        return self._linked[module]


def link(sources: Mapping[str, str], exports: Mapping[str, set[str]]) -> str:
    """One module from which `exports` can still be imported by their usual paths."""
    linker = _Linker(sources, exports)
    paths = set()
    for module in sorted(exports):
        linker.add(module)
        paths |= {module, module.rpartition(".")[0]} - {PACKAGE}
    return "\n".join(
        [
            "import sys",
            *sorted(linker.outside_imports),
            *map(ast.unparse, linker.body),
            *(f"sys.modules[{path!r}] = sys.modules[__name__]" for path in sorted(paths)),
        ]
    )
