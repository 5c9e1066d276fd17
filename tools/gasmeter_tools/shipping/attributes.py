"""Which attribute names of the package nothing else can see, so that they may be shortened."""

import ast
import re
from collections.abc import Iterable, Iterator
from types import GeneratorType

_BUILT_IN = (int, str, bytes, bytearray, list, tuple, dict, set, GeneratorType, BaseException)
_WORD = re.compile(r"[A-Za-z_]\w*")


def _defined(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.ClassDef(body=body):
                yield from (member.name for member in body if isinstance(member, ast.FunctionDef))
            case ast.Attribute(ast.Name("self"), name, ast.Store()):
                yield name


def _pinned(tree: ast.AST) -> Iterator[str]:
    """Names that may be looked up by their text, or that belong to an imported module."""
    modules = {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
    for node in ast.walk(tree):
        match node:
            case ast.Constant(str(name)) | ast.keyword(str(name)):
                yield name
            case ast.Attribute(ast.Name(owner), name) if owner in modules:
                yield name


def own_attributes(package: Iterable[ast.AST], outside: Iterable[str]) -> list[str]:
    """The public methods and attributes that the package's classes define, and only it uses.

    Any word of the `outside` texts keeps its name: boards, and what they are promised.
    """
    trees = list(package)
    kept = {word for text in outside for word in _WORD.findall(text)}
    kept |= {name for kind in _BUILT_IN for name in dir(kind)}
    kept |= {name for tree in trees for name in _pinned(tree)}
    defined = {name for tree in trees for name in _defined(tree)}
    return sorted(name for name in defined - kept if not name.startswith("_"))
