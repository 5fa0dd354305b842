"""Translate expressions. What can be worked out while compiling leaves no code."""

import ast
import builtins
import inspect
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any, Protocol

import numpy as np

from sunwire.engine.compiler import memory, sequences
from sunwire.engine.compiler.arithmetic import (
    binary,
    compare,
    is_vector,
    logical_not,
    multiply_add,
    negative,
    select,
)
from sunwire.engine.compiler.builder import Builder
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT, LANES, UINT, Body, If, Operation
from sunwire.engine.compiler.joins import Join, Names
from sunwire.engine.compiler.sequences import as_tuple, count_of, from_python
from sunwire.engine.compiler.values import (
    Ambiguous,
    ArrayValue,
    BoundMethod,
    Complex,
    Compound,
    NamedRow,
    OneOf,
    Record,
    Unsupported,
    Value,
    describe,
    is_constant,
    is_tuple,
    type_of,
)

OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.FloorDiv: "floor_div",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "shr",
}
_ORDERS = {ast.Lt: ("lt", False), ast.LtE: ("le", False), ast.Gt: ("lt", True), ast.GtE: ("le", True)}
_CHEAP = frozenset({"add", "sub", "mul", "neg", "and", "or", "xor", "lt", "le", "eq", "ne", "select", "convert"})
_SCALARS = (BOOL, INT, UINT, FLOAT)


class Caller(Protocol):
    """What an expression needs of the function of the IR that it is part of."""

    code: Builder

    def call(self, function: Value, arguments: Sequence[Value], keywords: Mapping[str, Value]) -> Value: ...
    def fail(self, message: str) -> None: ...


class Expressions:
    """The expressions of one call of one Python function.

    The engine's own indices are never negative. Those of the library may be, and a user's are checked as well, so that
    a slip stops the run and does not overwrite another block.
    """

    def __init__(self, caller: Caller, function: FunctionType, names: Names) -> None:
        self.caller, self.code, self.function, self.names = caller, caller.code, function, names
        module = function.__module__ or ""
        self.checks_indices = not module.startswith("sunwire.")
        self.wraps_indices = not module.startswith("sunwire.engine.")
        self.line = function.__code__.co_firstlineno

    @property
    def where(self) -> str:
        return f"{self.function.__code__.co_filename}:{self.line}"

    def value(self, node: ast.expr) -> Value:
        translate = getattr(self, f"_{type(node).__name__}", None)
        if translate is None:
            raise Unsupported(f"'{ast.unparse(node):.40}'")
        return translate(node)

    def truth(self, node: ast.expr) -> Value:
        if isinstance(node, ast.BoolOp):
            return self._short_circuit(node.op, node.values, self.truth)
        return self._is_true(self.value(node))

    def operate(self, operator: ast.operator, left: Value, right_node: ast.expr) -> Value:
        """A vector's product is fused with the sum that it is the right side of."""
        if type(operator) not in OPERATORS:
            raise Unsupported(f"the operator {type(operator).__name__}")
        if isinstance(operator, ast.Add) and isinstance(right_node, ast.BinOp) and isinstance(right_node.op, ast.Mult):
            a, b = self.value(right_node.left), self.value(right_node.right)
            if is_vector(a) or is_vector(b):
                return multiply_add(self.code, a, b, left)
            return binary(self.code, "add", left, binary(self.code, "mul", a, b))
        return binary(self.code, OPERATORS[type(operator)], left, self.value(right_node))

    def require(self, condition: Value, message: str) -> None:
        if condition is not True:
            branch = If(self.code.operand(condition, BOOL))
            self.code.body.append(branch)
            with self.code.inside(branch.otherwise):
                self.caller.fail(f"{message} at {self.where}")
            self.code.reachable = True

    def index(self, index: Value, length: Value) -> Value:
        if not self.wraps_indices and not (is_constant(index) and index < 0):
            return sequences.as_index(self.code, index)
        index = sequences.wrapped(self.code, index, length)
        if self.checks_indices:
            unsigned = [self.code.convert(each, UINT) for each in (index, length)]
            self.require(compare(self.code, "lt", *unsigned), "an index is out of range")
        return index

    def indices(self, array: ArrayValue, index: Value) -> list[Value]:
        given = index if is_tuple(index) else (index,)
        if len(given) > len(array.shape):
            raise Unsupported(f"{len(given)} indices for an array of {len(array.shape)} dimensions")
        if self.checks_indices and any(type_of(each) is BOOL for each in given):
            raise Unsupported("a bool as an index of an array")  # NumPy takes it for a mask
        return [self.index(each, length) for each, length in zip(given, array.shape, strict=False)]

    def attribute(self, owner: Value, name: str) -> Value:
        match owner:
            case Record() if name in owner.layout.fields:
                return memory.read_field(self.code, owner, name)
            case Record():
                return self._member(owner.layout.owner, owner, name)
            case NamedRow():
                return memory.read_element(self.code, *memory.column_in(self.code, owner, name))
            case ArrayValue() if name in ("shape", "size", "ndim"):
                size = sequences.size_of(self.code, owner) if name == "size" else len(owner.shape)
                return owner.shape if name == "shape" else size
            case ArrayValue() if hasattr(np.ndarray, name):
                return BoundMethod(getattr(np.ndarray, name), owner)
        if isinstance(owner, Complex) or type_of(owner) in _SCALARS:
            real, imag = owner if isinstance(owner, Complex) else (owner, 0.0)
            known = {"real": real, "imag": imag, "conjugate": BoundMethod(complex.conjugate, owner)}
            if name in known:
                return known[name]
        elif is_tuple(owner):
            return (
                getattr(owner, name)
                if name in getattr(owner, "_fields", ())
                else self._member(type(owner), owner, name)
            )
        elif not isinstance(owner, Compound) and hasattr(owner, name):
            return from_python(getattr(owner, name))
        raise Unsupported(f"'{name}' of a {describe(owner)}")

    def item(self, owner: Value, index: Value) -> Value:
        if isinstance(owner, NamedRow) and isinstance(index, str):
            return self.attribute(owner, index)
        if isinstance(owner, ArrayValue):
            return sequences.element_of(self.code, owner, self.indices(owner, index))
        length = LANES if is_vector(owner) else count_of(self.code, owner)
        if is_tuple(owner) and is_constant(index) and not -length <= index < length:
            raise Unsupported("an index beyond the end of a tuple")
        return sequences.item_of(self.code, owner, self.index(index, length))

    def _member(self, cls: type, owner: Value, name: str) -> Value:
        member = inspect.getattr_static(cls, name, None)
        if isinstance(member, FunctionType):
            return BoundMethod(member, owner)
        if isinstance(member, staticmethod):
            return member.__func__
        if isinstance(member, property):
            return self.caller.call(member.fget, [owner], {})
        if isinstance(member, str | tuple):
            return from_python(member)
        raise Unsupported(f"'{name}' is not a number, an array or a method of {cls.__name__}")

    def _is_true(self, value: Value) -> Value:
        return bool(value) if value is None or isinstance(value, str) else self.code.convert(value, BOOL)

    def _choose(self, condition: Value, then: Callable[[], Value], otherwise: Callable[[], Value]) -> Value:
        """Sides that are cheap and have no effect are both evaluated, which needs no branch."""
        if is_constant(condition):
            return then() if condition else otherwise()
        code, branch, ends, results = self.code, If(condition), [], []
        for body, side in ((branch.then, then), (branch.otherwise, otherwise)):
            with code.inside(body):
                results.append(side())
                ends.append((body, code.reachable))
        code.reachable = True
        if all(type_of(each) in _SCALARS for each in results) and _is_cheap(branch.then + branch.otherwise):
            code.body += branch.then + branch.otherwise
            return select(code, condition, *results)
        with Join(code) as join:
            code.body.append(branch)
            for (body, reachable), result in zip(ends, results, strict=True):
                with code.inside(body):
                    code.reachable = reachable
                    join.arrive({"": result}, jump=False)
        return join.names.get("")

    def _short_circuit(self, operator: ast.boolop, nodes: list[ast.expr], evaluate: Callable[..., Value]) -> Value:
        first = evaluate(nodes[0])
        if len(nodes) == 1:
            return first
        sides = (lambda: self._short_circuit(operator, nodes[1:], evaluate), lambda: first)
        return self._choose(self._is_true(first), *(sides if isinstance(operator, ast.And) else sides[::-1]))

    def _relate(self, operator: ast.cmpop, a: Value, b: Value) -> Value:
        code = self.code
        if a is Ambiguous or b is Ambiguous:
            raise Unsupported("comparing a value that is of different kinds on different paths")
        if type(operator) in _ORDERS:
            name, is_swapped = _ORDERS[type(operator)]
            return compare(code, name, b, a) if is_swapped else compare(code, name, a, b)
        if isinstance(operator, ast.NotEq | ast.NotIn | ast.IsNot):
            opposite = {ast.NotEq: ast.Eq, ast.NotIn: ast.In, ast.IsNot: ast.Is}[type(operator)]
            return logical_not(code, self._relate(opposite(), a, b))
        if isinstance(operator, ast.Is) and (a is None or b is None):
            return a is b
        if isinstance(operator, ast.In) and is_tuple(b := as_tuple(code, b)):
            found = False
            for item in b:
                found = binary(code, "or", self._relate(ast.Eq(), a, item), found)
            return found
        if not isinstance(operator, ast.Eq):
            raise Unsupported(f"'is' or 'in' on a {describe(b)}")
        if isinstance(a, str):
            a, b = b, a
        if isinstance(b, str) and isinstance(a, OneOf):
            if b not in a.options:
                raise Unsupported(f"'{b}' is not one of the choices")
            return compare(code, "eq", a.place, a.options.index(b))
        return a == b if isinstance(a, str) else compare(code, "eq", a, b)

    def _items(self, nodes: list[ast.expr]) -> list[Value]:
        items = []
        for node in nodes:
            if not isinstance(node, ast.Starred):
                items.append(self.value(node))
            elif is_tuple(spread := as_tuple(self.code, self.value(node.value))):
                items += spread
            else:
                raise Unsupported(f"'*' on a {describe(spread)}")
        return items

    def _Constant(self, node: ast.Constant) -> Value:
        return from_python(node.value)

    def _Name(self, node: ast.Name) -> Value:
        name, function = node.id, self.function
        if name in self.names:
            if self.names[name] is Ambiguous:
                raise Unsupported(f"'{name}' holds different kinds of value on different paths")
            return self.names[name]
        if name in function.__code__.co_freevars:
            return from_python((function.__closure__ or ())[function.__code__.co_freevars.index(name)].cell_contents)
        if name not in function.__code__.co_varnames:
            for namespace in (function.__globals__, vars(builtins)):
                if name in namespace:
                    return from_python(namespace[name])
        raise Unsupported(f"'{name}' has no value yet")

    def _Attribute(self, node: ast.Attribute) -> Value:
        return self.attribute(self.value(node.value), node.attr)

    def _Subscript(self, node: ast.Subscript) -> Value:
        owner = as_tuple(self.code, self.value(node.value))
        if not isinstance(node.slice, ast.Slice):
            return self.item(owner, self.value(node.slice))
        start, stop, step = (end and self.value(end) for end in (node.slice.lower, node.slice.upper, node.slice.step))
        if isinstance(owner, ArrayValue) and step is None:
            return sequences.slice_of(self.code, owner, start, stop)
        if is_tuple(owner) and all(end is None or is_constant(end) for end in (start, stop, step)):
            return tuple(owner[start:stop:step])
        raise Unsupported(f"the slice '{ast.unparse(node):.40}'")

    def _Tuple(self, node: ast.Tuple) -> Value:
        return tuple(self._items(node.elts))

    def _BinOp(self, node: ast.BinOp) -> Value:
        chain = [node]  # a long sum leans left, too deeply for recursion
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        result = self.value(chain[-1].left)
        for link in reversed(chain):
            result = self.operate(link.op, result, link.right)
        return result

    def _UnaryOp(self, node: ast.UnaryOp) -> Value:
        if isinstance(node.op, ast.Not):
            return logical_not(self.code, self.truth(node.operand))
        value = self.value(node.operand)
        if isinstance(node.op, ast.Invert):
            return binary(self.code, "xor", value, True if type_of(value) is BOOL else -1)
        return negative(self.code, value) if isinstance(node.op, ast.USub) else binary(self.code, "mul", value, 1)

    def _BoolOp(self, node: ast.BoolOp) -> Value:
        return self._short_circuit(node.op, node.values, self.value)

    def _IfExp(self, node: ast.IfExp) -> Value:
        return self._choose(self.truth(node.test), lambda: self.value(node.body), lambda: self.value(node.orelse))

    def _Compare(self, node: ast.Compare) -> Value:
        def from_link(number: int, left: Value) -> Value:
            right = self.value(node.comparators[number])
            holds = self._relate(node.ops[number], left, right)
            if number + 1 == len(node.ops):
                return holds
            return self._choose(holds, lambda: from_link(number + 1, right), lambda: False)

        return from_link(0, self.value(node.left))

    def _Call(self, node: ast.Call) -> Value:
        if any(keyword.arg is None for keyword in node.keywords):
            raise Unsupported("'**' in a call")
        function, arguments = self.value(node.func), self._items(node.args)
        keywords: dict[Any, Value] = {keyword.arg: self.value(keyword.value) for keyword in node.keywords}
        result = self.caller.call(function, arguments, keywords)
        if self.checks_indices and function is range:
            self.require(compare(self.code, "ne", result.step, 0), "the step of a range is zero")
        elif self.checks_indices and isinstance(function, BoundMethod) and isinstance(function.owner, ArrayValue):
            self._check_view(function.owner, result)
        return result

    def _check_view(self, array: ArrayValue, view: ArrayValue) -> None:
        code = self.code
        sizes = [binary(code, "mul", sequences.size_of(code, each), each.dtype.itemsize) for each in (array, view)]
        for condition in (compare(code, "eq", *sizes), *(compare(code, "le", 0, extent) for extent in view.shape)):
            self.require(condition, "an array does not fit its new shape")


def _is_cheap(body: Body) -> bool:
    return all(isinstance(statement, Operation) and statement.name in _CHEAP for statement in body)
