"""The syntax tree of a function, and functions that are made from generated text."""

import ast
import functools
import hashlib
import linecache
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any

from sunwire.engine.compiler.values import Unsupported


@dataclass(frozen=True)
class Definition:
    arguments: list[str]
    body: list[ast.stmt]
    size: int  # in nodes of the tree


def definition_of(function: FunctionType) -> Definition:
    return _definition(function.__code__, function.__code__.co_filename)


def namespace_from(text: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Run generated definitions, in such a way that their source can be found."""
    name = f"<generated {hashlib.sha256(text.encode()).hexdigest()[:12]}>"
    linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
    namespace = {"__name__": __name__, **given}
    exec(compile(text, name, "exec", dont_inherit=True), namespace)
    return namespace


def size_of(nodes: list[ast.stmt]) -> int:
    return sum(1 for node in nodes for _ in ast.walk(node))


@functools.lru_cache(maxsize=4096)
def _definition(code: CodeType, file: str) -> Definition:
    linecache.checkcache(file)
    for node, compiled in _definitions_in("".join(linecache.getlines(file))).get(code.co_firstlineno, ()):
        if _essence(compiled) == _essence(code):  # the file may have been edited since it was imported
            body: list[ast.stmt] = (
                node.body if isinstance(node, ast.FunctionDef) else [ast.copy_location(ast.Return(node.body), node)]
            )
            if node.args.vararg or node.args.kwarg:
                raise Unsupported(f"'{code.co_name}' takes any number of arguments")
            arguments = [*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs]
            return Definition([argument.arg for argument in arguments], body, size_of(body))
    raise Unsupported(f"the source of '{code.co_name}' cannot be found")


@functools.lru_cache(maxsize=256)
def _definitions_in(text: str) -> dict[int, list[tuple[ast.FunctionDef | ast.Lambda, CodeType]]]:
    """By their first lines."""
    try:
        tree = ast.parse(text)
        codes = list(_nested(compile(tree, "", "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return {}
    nodes: dict[int, list[Any]] = {}
    for node in ast.walk(tree) if "lambda" in text else _statements(tree):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            line = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
            nodes.setdefault(line, []).append(node)
    alone = [code for code in codes if len(nodes.get(code.co_firstlineno, ())) == 1]
    found: dict[int, list[tuple[ast.FunctionDef | ast.Lambda, CodeType]]] = {}
    for code in alone:
        found.setdefault(code.co_firstlineno, []).append((nodes[code.co_firstlineno][0], code))
    return found


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """A walk that leaves out expressions, which are most of a tree."""
    for part in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, part, ()):
            yield child
            yield from _statements(child)


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


def _essence(code: CodeType) -> object:
    constants = [repr(each) for each in code.co_consts if not isinstance(each, CodeType | frozenset)]
    return code.co_name, code.co_code, code.co_names, code.co_varnames, constants
