"""Turn what the user gave a block into checked values."""

import dataclasses
import functools
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from sunwire.engine.base import Consulted
from sunwire.engine.block import Binding, Block, Context
from sunwire.engine.errors import InputError, ParameterError, Problem, nearest, suggest
from sunwire.engine.fields import REQUIRED, Array, Choice, Count, Field, Fields, Flag, Param, Setting, Text
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.net import PATH
from sunwire.engine.ports import Exposed, Input, Output, Terminal
from sunwire.engine.records import altered

CONDITIONS = {
    "enable": Input(default=None, doc="While it is low, outputs hold and states freeze"),
    "reset": Input(default=None, doc="While it is high, states stay at their first values"),
}
for _name, _input in CONDITIONS.items():
    _input.name = _name
_ARITHMETIC_OF_SIGNALS = re.compile(r"[-+*/] *[A-Za-z]\w*\.[A-Za-z]|[A-Za-z]\w*\.[A-Za-z]\w* *[-+*/]")


def condition_sources(model: Model, path: str, name: str) -> list[str]:
    """A leaf obeys its own `enable` or `reset`, and that of every composite around it."""
    found = []
    while path:
        source = model.sources.get(join(path, name))
        if source and model.blocks[path].fields.get(name) is CONDITIONS[name]:
            found.append(source)
        path = path.rpartition(".")[0]
    return found


def bind(block: Block, path: str, context: Context, problems: list[Problem], excused: bool = False) -> Block | None:
    """A bound copy, or None if not even its ports are known. If `excused`, missing parameters are not reported."""
    block = block.having()
    block.binding = Binding(path, context, block.declared.copy())
    _parse_settings(block, block.declared.of(Setting), problems, excused)
    extra: dict[str, Field[Any, Any]] = {}
    if type(block).extra_fields is not Block.extra_fields:
        if block.bound.sound:
            with blamed_on(block, problems):
                extra = dict(block.extra_fields())
        if not block.bound.sound:
            return None
    _add_fields(block, extra)
    fields = block.fields
    if extra:
        _parse_settings(block, Fields(extra).of(Setting), problems, excused)
    for name, value in block.given.items():
        field = fields.get(name)
        if isinstance(field, (Input, Terminal, Exposed)) and is_reference(value):
            block.bound.references[name] = value
        elif isinstance(field, Terminal) and value is None:
            continue
        elif isinstance(field, Input) and value is not None:
            with blamed_on(block, problems, name):
                block.bound.constants[name] = parse_constant(field, value, block)
        elif not isinstance(field, (Setting, Input, Exposed)):
            problems.append(problem_with(path, block, _no_such_parameter(block, name), name))
    return block


def rebound(block: Block, earlier: Binding, settings: Mapping[str, Any], names: Collection[str]) -> Block | None:
    """A quick `bind`, if only some numbers differ from those that gave an earlier binding these `settings`."""
    kind: type = type(block)
    given, declared = block.given, block.declared
    for name in names:
        if type(declared.get(name)) is not Param or given[name] is None:
            return None
    for name in _settings_that_may_read_others(kind):
        if settings.get(name) is not None:
            return None
    exact, constants = Consulted(earlier.exact.items()), Consulted(earlier.constants.items())
    binding = Binding(earlier.path, earlier.context, declared, dict(settings), exact, constants, earlier.references)
    block = altered(block, binding=binding)
    for name in names:
        binding.values[name] = declared[name].parse(given[name], block)  # type: ignore[attr-defined]
    extra = block.extra_fields()
    if extra and any(isinstance(field, Setting) or name in given for name, field in extra.items()):
        return None
    _add_fields(block, extra)
    return block if given.keys() <= binding.fields.keys() else None


@functools.lru_cache(maxsize=1024)
def _settings_that_may_read_others(kind: type[Block]) -> list[str]:
    """Their `parse` is handed the block, and so must run again when another of its values changes."""
    return [
        name
        for name, field in kind.declared.items()
        if isinstance(field, Setting)
        and (type(field) not in (Param, Choice, Count, Flag, Text) or vars(field).get("relative_to"))
    ]


def _add_fields(block: Block, extra: Mapping[str, Field[Any, Any]]) -> None:
    kind: type = type(block)
    for name, added in extra.items():
        added.name = name
    block.bound.fields = _with_conditions(block.declared | dict(extra)) if extra else _usual_fields(kind).copy()


def _with_conditions(fields: Mapping[str, Field[Any, Any]]) -> Fields:
    return Fields({**fields, **{name: port for name, port in CONDITIONS.items() if name not in fields}})


@functools.lru_cache(maxsize=1024)
def _usual_fields(kind: type[Block]) -> Fields:
    return _with_conditions(kind.declared)


def is_reference(value: Any) -> bool:
    """Whether it is a name or a path, and not a number."""
    return isinstance(value, str) and value != "inf" and PATH.fullmatch(value) is not None


def parse_constant(port: Input, value: Any, block: Block) -> Any:
    setting = _setting_for(port.name, port.unit, isinstance(value, list | tuple | np.ndarray))
    try:
        constant = setting.parse(value, block)
    except InputError:
        if isinstance(value, list) and any(map(is_reference, value)):
            raise InputError("a list takes only numbers. Join signals with a Mux.") from None
        if isinstance(value, str) and not is_reference(value) and _ARITHMETIC_OF_SIGNALS.search(value):
            raise InputError(f"takes a number or one signal, not '{value:.60}'. Use an Expression.") from None
        raise
    if not isinstance(constant, float) and np.size(constant) == 0:
        raise InputError("needs at least one number.")
    return constant


@functools.lru_cache(maxsize=1024)
def _setting_for(name: str, unit: Any, is_vector: bool) -> Setting[Any, Any]:
    setting = Array(unit) if is_vector else Param(unit, infinite=True)
    setting.name = name
    return setting


@contextmanager
def blamed_on(block: Block, problems: list[Problem], key: str = "") -> Iterator[None]:
    """Collect a block's complaints, each with the block's name and line."""
    try:
        yield
    except InputError as error:
        _blame(block, error, problems, key)


def _blame(block: Block, error: InputError, problems: list[Problem], key: str) -> None:
    block.bound.sound = False
    at = error.parameter if isinstance(error, ParameterError) else key
    for problem in error.problems:
        cause = f"'{key}': {problem.message}" if key and not isinstance(error, ParameterError) else problem.message
        blamed = problem_with(block.bound.path, block, cause, at, at_value=True)
        problems.append(dataclasses.replace(blamed, where=problem.where or blamed.where))


def attempt(block: Block, problems: list[Problem], action: Callable[[], object]) -> bool:
    """Run one of the block's Python hooks, unless it is already known to be wrong."""
    if block.bound.sound:
        try:
            action()
        except InputError as error:
            _blame(block, error, problems, "")
    return block.bound.sound


def _parse_settings(block: Block, fields: Mapping[str, Any], problems: list[Problem], excused: bool) -> None:
    given, values = block.given, block.bound.values
    for name, field in fields.items():
        value = field.default if given.get(name) is None else given[name]
        if value is REQUIRED:
            block.bound.sound = False
            misspelt = any(nearest(key, [name]) for key in block.given if key not in block.fields)
            if not excused and not misspelt:
                unit = f" ({field.unit})" if field.unit else ""
                problems.append(problem_with(block.bound.path, block, f"the parameter '{name}'{unit} is missing."))
        else:
            try:
                values[name] = None if value is None else field.parse(value, block)
            except InputError as error:
                _blame(block, error, problems, name)


def _no_such_parameter(block: Block, name: str) -> str:
    settable = [key for key, field in block.fields.items() if isinstance(field, Setting | Input | Exposed)]
    if isinstance(block.fields.get(name), Terminal):
        return f"'{name}' is an electrical port. It takes a node, by its name or as block.port, or 'ground'."
    if isinstance(block.fields.get(name), Output):
        return f"'{name}' is an output, and cannot be given a value. To name its signal, use 'names'."
    if name in block.fields:
        return f"'{name}' cannot be given a value.{suggest('', settable)}"
    return f"there is no parameter '{name}'.{suggest(name, settable)}"
