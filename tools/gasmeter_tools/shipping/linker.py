"""Joins the firmware's modules into one, so that it fits the heap of a stock image.

On MicroPython each module costs a dictionary and a table of names, a constant is only inlined in
its own module, and every distinct name stays in RAM. So this resolves the imports between our
modules and shortens the names that nothing outside can see. It changes no logic, and refuses
what it could get wrong.

An import inside a function marks rare work. What only such an import needs becomes an overlay:
a file of its own, which is loaded each time that the import runs and dropped when it is done.
"""

import ast
from collections import Counter
from collections.abc import Iterable, Mapping

from .program import PACKAGE, LateImport, Program, is_constant, nodes

_OFTEN_USED = (
    "abs",
    "bytearray",
    "bytes",
    "int",
    "isinstance",
    "len",
    "max",
    "min",
    "next",
    "range",
)
_NAMES_A_CHAIN = 50  # a longer one would exhaust the recursion of ast.unparse()

# Once it is out of sys.modules, an overlay is collected with the last thing taken from it.
_LOADER = """
def _overlay(name):
    __import__(name)
    return sys.modules.pop(name)
"""


def _statements(lines: Iterable[str]) -> list[ast.stmt]:
    return ast.parse("\n".join(lines)).body


def _reached(program: Program, roots: Iterable[str]) -> set[str]:
    found: set[str] = set()
    waiting = sorted(roots)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += sorted(program.needs(name))
    return found


class _LateImports(ast.NodeTransformer):
    """Puts a plain assignment in the place of each."""

    def __init__(self) -> None:
        self.assignments: dict[int, ast.stmt] = {}

    def add(self, late: LateImport, value: str) -> None:
        (assignment,) = _statements([f"{late.local} = {value}"])
        vars(assignment)["origin"] = vars(late.statement)["origin"]
        self.assignments[id(late.statement)] = assignment

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        return self.assignments[id(node)]


def _split(program: Program, resident: set[str]) -> dict[str, set[str]]:
    """The definitions in each file. Overlays share nothing, so two may each hold a copy of one."""
    files = {PACKAGE: resident}
    late_imports = _LateImports()
    waiting = sorted(resident)
    while waiting:
        for late in list(program.late_imports(waiting.pop())):
            if late.name in resident:
                late_imports.add(late, late.name)
            elif id(late.statement) not in late_imports.assignments:
                file = f"{PACKAGE}_{late.module.rpartition('.')[2]}"
                own = _reached(program, [late.name]) - resident
                files[file] = files.get(file, set()) | own
                waiting += sorted(own)
                late_imports.add(late, f"_overlay({file!r}).{late.name}")
    for name in set().union(*files.values()):
        late_imports.visit(program.definitions[name])
    return files


def _names_first(body: list[ast.stmt]) -> ast.Module:
    """Mention every name at the top, the commonest first, in a statement that never runs.

    The compiler numbers names as it meets them, and the first 128 take one byte at each use and
    not two. A string that equals a known name then shares it, too.
    """
    uses = Counter(node.attr for node in nodes(body) if isinstance(node, ast.Attribute))
    defined = {vars(node)["name"] for node in body if "name" in vars(node)}
    uses += Counter(n.id for n in nodes(body) if isinstance(n, ast.Name) and n.id in defined)
    uses += Counter(n.arg for n in nodes(body) if isinstance(n, ast.arg | ast.keyword) and n.arg)
    names = [name for name, _ in uses.most_common()]
    chains = [names[at : at + _NAMES_A_CHAIN] for at in range(0, len(names), _NAMES_A_CHAIN)]
    mentions = "; ".join(["pass", *(".".join(["__name__", *chain]) for chain in chains)])
    return ast.Module(_statements([f"if not __name__: {mentions}"]) + body, [])


def _body(program: Program, own: set[str], resident: set[str]) -> list[ast.stmt]:
    """A file's definitions, after the imports and the constants that they need."""
    definitions = program.definitions
    body = [node for name, node in definitions.items() if name in own or is_constant(node)]
    used = {node.id for node in nodes(body) if isinstance(node, ast.Name)}
    lines = [
        program.outside_imports[name] for name in sorted(used & program.outside_imports.keys())
    ]
    if own is resident:
        # MicroPython looks for a built-in name through all the globals first, which is slow.
        lines += [f"{name} = {name}" for name in _OFTEN_USED if name in used]
        return _statements(["import sys", *lines, _LOADER]) + body
    variables = {name for name in resident if not is_constant(definitions[name])} | {"_overlay"}
    lines += [f"from {PACKAGE} import {name}" for name in sorted(used & variables)]
    return _statements(lines) + body


def importing_from_linked(board: ast.Module) -> ast.Module:
    """A board's file, with its imports led straight to the linked package."""
    for node in ast.walk(board):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(f"{PACKAGE}."):
            node.module = PACKAGE
    return board


def link(
    sources: Mapping[str, str], users: list[str], seam: str = "", paths: Iterable[str] = ()
) -> dict[str, ast.Module]:
    """The package and its overlays, by their module names.

    All that the `users` import from the package's modules can be imported from the package itself,
    and from each of the `paths`. `seam` declares what the package needs of a board.
    """
    program = Program(sources, users, seam)
    exports = {
        name: program.name_of(module, name)
        for module, names in sorted(program.exports.items())
        for name in sorted(names)
    }
    resident = _reached(program, exports.values())
    bodies = {
        file: _body(program, own, resident) for file, own in _split(program, resident).items()
    }
    bodies[PACKAGE] += _statements(
        [f"{name} = {linked}" for name, linked in exports.items() if name != linked]
        + [f"sys.modules[{path!r}] = sys.modules[__name__]" for path in paths]
    )
    return {file: _names_first(body) for file, body in bodies.items()}
