"""Joins the firmware's modules into one, so that it fits the heap of a stock image.

On MicroPython each module costs a dictionary and a table of names, a constant is only inlined in
its own module, and every distinct name stays in RAM. So this resolves the imports between our
modules and shortens the names that nothing outside can see. It changes no logic, and refuses
what it could get wrong.

An import inside a function marks rare work. What only such an import needs becomes an overlay:
a file of its own, which is loaded each time that the import runs and dropped when it is done.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, tee

from ..errors import InputError
from .attributes import own_attributes
from .renaming import Renamer, short_names, shortened
from .source_map import mark_origins

PACKAGE = "gasmeter"

_NAMES_A_CHAIN = 50  # a longer one would exhaust the recursion of ast.unparse()

# Once it is out of sys.modules, an overlay is collected with the last thing taken from it.
_LOADER = """
def _overlay(name):
    __import__(name)
    return sys.modules.pop(name)
"""


class _WithoutTyping(ast.NodeTransformer):
    """Drops `if False:`, under which the firmware keeps what only the type checker needs."""

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "False" else node


def _source_module(importer: str, node: ast.ImportFrom) -> str:
    parent = importer.split(".")[: -node.level] if node.level else []
    return ".".join([*parent, *filter(None, [node.module])])


def _is_constant(node: ast.stmt) -> bool:
    match node:
        case ast.Assign(_, ast.Call(ast.Name("const"))):
            return True
    return False


def _is_literal(node: ast.expr) -> bool:
    if isinstance(node, ast.Tuple):
        return all(map(_is_literal, node.elts))
    return isinstance(node, ast.Constant)


def _nodes(trees: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return (node for tree in trees for node in ast.walk(tree))


def _code(text: str) -> str:
    """Without comments and docstrings."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value = ast.Constant(None)
    return ast.unparse(tree)


def _exports(users: Iterable[ast.AST]) -> dict[str, set[str]]:
    """The names that files outside the package take from each of its modules."""
    found: dict[str, set[str]] = defaultdict(set)
    for node in _nodes(users):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(f"{PACKAGE}."):
            found[node.module or ""].update(alias.name for alias in node.names)
    return dict(found)


class _File:
    """One linked file, while it is put together."""

    def __init__(self, fresh: Iterator[str], linked: Mapping[str, dict[str, str]]) -> None:
        self.fresh = fresh
        self.linked = dict(linked)  # the new names of each module's globals
        self.outside_imports: set[str] = set()
        self.body: list[ast.stmt] = []
        self.late_imports: list[tuple[str, ast.ImportFrom]] = []  # with the module that has each


class _Linker:
    def __init__(self, sources: Mapping[str, str], users: list[str], seam: str) -> None:
        self._sources = sources
        self.exports = _exports(map(ast.parse, users))
        # A driver handles objects of the port's, and a board may call any of its methods.
        drivers = [text for name, text in sources.items() if name.startswith(f"{PACKAGE}.drivers")]
        package = list(map(ast.parse, sources.values()))
        outside = [_code(text) for text in (*users, *drivers, seam)]
        self._attributes = shortened(own_attributes(package, outside))
        trees = [*package, *map(ast.parse, users)]
        self._keywords = {node.arg or "" for node in _nodes(trees) if isinstance(node, ast.keyword)}
        self._constants = count()

    def _import(self, file: _File, renamer: Renamer, node: ast.ImportFrom) -> None:
        source = _source_module(renamer.module, node)
        for alias in node.names:
            local = alias.asname or alias.name
            if f"{source}.{alias.name}" in self._sources:
                renamer.modules[local] = self.add(file, f"{source}.{alias.name}")
            else:
                renamer.names[local] = self.add(file, source)[alias.name]

    def _define(self, file: _File, renamer: Renamer, node: ast.stmt) -> None:
        exports = self.exports.get(renamer.module, ())
        if isinstance(node, ast.Assign) and _is_literal(node.value):
            node.value = ast.Call(ast.Name("const"), [node.value], [])
        match node:
            case ast.Assign([ast.Name(name)]) if _is_constant(node) and name not in exports:
                # The compiler inlines an underscored constant and keeps nothing of it.
                renamer.names[name] = f"_{next(self._constants)}_{name}"
            case ast.Assign([ast.Name(name)]) | ast.FunctionDef(name) | ast.ClassDef(name):
                exported = name in exports
                if exported and any(name in names.values() for names in file.linked.values()):
                    raise renamer.refuse(node, f"a second {name} that a board imports")
                renamer.names[name] = name if exported else next(file.fresh)
            case _:
                raise renamer.refuse(node, "this statement at the top of a module")
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = renamer.names[name]
        file.body.append(node)

    def add(self, file: _File, module: str) -> dict[str, str]:
        """Link a module after all that it imports. Returns the new names of its globals."""
        if module in file.linked:
            return file.linked[module]
        if module not in self._sources:
            raise InputError(f"there is no module {module}")
        tree = _WithoutTyping().visit(ast.parse(self._sources[module]))
        mark_origins(tree, f"firmware/{module.replace('.', '/')}.py")
        renamer = Renamer(module, self._keywords, self._attributes)
        own = []
        for node in tree.body:
            match node:
                case ast.Expr(ast.Constant()):
                    pass
                case ast.ImportFrom(level=level) if level:
                    self._import(file, renamer, node)
                case ast.Import(names):
                    file.outside_imports.update(f"import {ast.unparse(name)}" for name in names)
                case ast.ImportFrom(source, names):
                    for name in map(ast.unparse, names):
                        file.outside_imports.add(f"from {source} import {name}")
                case _:
                    self._define(file, renamer, node)
                    own.append(node)
        for node in _nodes([renamer.visit(node) for node in own]):
            if isinstance(node, ast.ImportFrom):
                if not node.level or len(node.names) > 1:
                    raise renamer.refuse(node, "a late import, but for one name of our own")
                file.late_imports.append((module, node))
        file.linked[module] = renamer.names
        return renamer.names


class _Replacer(ast.NodeTransformer):
    def __init__(self, old: ast.stmt, text: str) -> None:
        self._old = old
        self._new = ast.parse(text).body[0]
        vars(self._new)["origin"] = vars(old)["origin"]

    def visit(self, node: ast.AST) -> ast.AST:
        return self._new if node is self._old else self.generic_visit(node)


def _statements(lines: Iterable[str]) -> list[ast.stmt]:
    return ast.parse("\n".join(lines)).body


def _names_first(body: list[ast.stmt]) -> ast.Module:
    """Mention every name at the top, the commonest first, in a statement that never runs.

    The compiler numbers names as it meets them, and the first 128 take one byte at each use and
    not two. A string that equals a known name then shares it, too.
    """
    uses = Counter(node.attr for node in _nodes(body) if isinstance(node, ast.Attribute))
    defined = {vars(node)["name"] for node in body if "name" in vars(node)}
    uses += Counter(n.id for n in _nodes(body) if isinstance(n, ast.Name) and n.id in defined)
    uses += Counter(n.arg for n in _nodes(body) if isinstance(n, ast.arg | ast.keyword) and n.arg)
    names = [name for name, _ in uses.most_common()]
    chains = [names[at : at + _NAMES_A_CHAIN] for at in range(0, len(names), _NAMES_A_CHAIN)]
    mentions = "; ".join(["pass", *(".".join(["__name__", *chain]) for chain in chains)])
    return ast.Module(_statements([f"if not __name__: {mentions}"]) + body, [])


def _overlay_body(overlay: _File, resident: _File) -> list[ast.stmt]:
    defined = {name for names in resident.linked.values() for name in names.values()}
    constants = [n for n in resident.body if _is_constant(n) and ast.unparse(n).startswith("_")]
    inlined = {ast.unparse(vars(node)["targets"][0]) for node in constants} | {"const"}
    used = {node.id for node in _nodes(overlay.body) if isinstance(node, ast.Name)}
    borrowed = [f"from {PACKAGE} import {name}" for name in sorted(used & defined - inlined)]
    return _statements([*sorted(overlay.outside_imports), *borrowed]) + constants + overlay.body


def link(sources: Mapping[str, str], users: list[str], seam: str = "") -> dict[str, ast.Module]:
    """The package and its overlays, by their module names.

    `users` are the sources that import from the package. Their imports work as they did.
    `seam` declares what the package needs of a board.
    """
    linker = _Linker(sources, users, seam)
    resident = _File(short_names(), {PACKAGE: {"const": "const"}})
    paths = set()
    for module in sorted(linker.exports):
        linker.add(resident, module)
        paths |= {".".join(module.split(".")[:depth]) for depth in (2, 3)}
    bodies = {}
    fresh_names = tee(resident.fresh, len(resident.late_imports))
    for (importer, node), fresh in zip(resident.late_imports, fresh_names, strict=True):
        module, (alias,) = _source_module(importer, node), node.names
        overlay = _File(fresh, resident.linked)
        value = linker.add(overlay, module)[alias.name]
        if overlay.late_imports:
            raise InputError(f"{module}: cannot link a late import inside an overlay")
        if overlay.body:
            name = f"{PACKAGE}_{module.rpartition('.')[2]}"
            bodies[name] = _overlay_body(overlay, resident)
            value = f"_overlay({name!r}).{value}"
        replacer = _Replacer(node, f"{alias.asname or alias.name} = {value}")
        for statement in resident.body:
            replacer.visit(statement)
    head = _statements([*sorted({"import sys", *resident.outside_imports}), _LOADER])
    aliases = [f"sys.modules[{path!r}] = sys.modules[__name__]" for path in sorted(paths)]
    bodies = {PACKAGE: head + resident.body + _statements(aliases), **bodies}
    return {name: _names_first(body) for name, body in bodies.items()}
