"""Where branches meet, a name that differs between them becomes a variable."""

import functools
from collections.abc import Mapping

from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.forms import Form, common_form, form_of, opened, put_together, take_apart, types_in
from sunwire.engine.compiler.ir import Body, Jump, Region
from sunwire.engine.compiler.values import ArrayValue, Record, Value

Names = dict[str, Value]


class Local:
    """The variables that hold a value of one form."""

    def __init__(self, code: Builder, form: Form) -> None:
        self.code, self.form = code, form
        self.variables = [code.variable(kind) for kind in types_in(form)]

    def set(self, value: Value) -> None:
        for variable, operand in zip(self.variables, take_apart(self.code, value, self.form), strict=True):
            self.code.do("set", variable, operand)

    def get(self) -> Value:
        return put_together(self.form, iter([self.code.emit(each.type, "get", each) for each in self.variables]))


class Join:
    """A block that is left from several places. Use it in a `with`; then `names` has what the arrivals brought."""

    def __init__(self, code: Builder) -> None:
        self.code, self.block = code, Region()
        self.names: Names = {}
        self._arrivals: list[tuple[Body, Mapping[str, Value]]] = []

    def __enter__(self) -> "Join":
        self._outer = self.code.body
        self._outer.append(self.block)
        self.code.body = self.block.body
        return self

    def arrive(self, names: Mapping[str, Value], jump: bool = True) -> None:
        """Leave the block from here, if this place can be reached. At the block's end that needs no `jump`."""
        if self.code.reachable:
            moves: Body = []
            self.code.body += [moves, Jump(self.block)] if jump else [moves]
            self._arrivals.append((moves, dict(names)))
            self.code.reachable = False

    def __exit__(self, error: object, *_: object) -> None:
        self.code.body = self._outer
        if len(self._arrivals) == 1:
            self.names = dict(self._arrivals[0][1])
        elif not error:
            every = dict.fromkeys(name for _, names in self._arrivals for name in names)
            self.names = {name: self._merge(name) for name in every}
        self.code.reachable = bool(self._arrivals)

    def _merge(self, name: str) -> Value:
        given = [(moves, names[name]) for moves, names in self._arrivals if name in names]
        first = given[0][1]
        if len(given) == len(self._arrivals) and all(value is first for _, value in given):
            return first
        form = functools.reduce(common_form, (form_of(value) for _, value in given))
        # On a path that does not set it, a number is 0, and not the constant of another path.
        is_partial = len(given) < len(self._arrivals) and not isinstance(first, ArrayValue | Record)
        local = Local(self.code, opened(form) if is_partial else form)
        for moves, value in given:
            with self.code.inside(moves):
                local.set(value)
        return local.get()
