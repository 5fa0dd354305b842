"""Render a unit of the IR as C99, statement by statement. It is for a compiler to read, and gives LLVM's results."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from sunwire.engine.compiler.c99.spelling import OPERATORS, TYPES, float_literal, literal
from sunwire.engine.compiler.ir import (
    BOOL,
    FLOAT,
    INT,
    POINTER,
    QUAD,
    UINT,
    WORKSPACE,
    Body,
    Call,
    Function,
    If,
    Jump,
    Literal,
    Operand,
    Operation,
    Region,
    StaticArray,
    Storage,
    TranslationUnit,
    Type,
)

PRELUDE = Path(__file__).with_name("prelude.h")  # which the rendered text includes
FLAGS = (  # for GCC and Clang
    *("-std=c99", "-ffp-contract=off", "-fno-math-errno", "-Wno-psabi"),
    *("-fno-builtin-sin", "-fno-builtin-cos"),  # they would be joined into sincos, whose last digit can differ
    "-fno-tree-slp-vectorize",  # with which GCC 12 fuses complex products, whatever it has been told
)

_WRAPPING = ("add", "sub", "mul", "shl")
_ON_WHOLE_QUADS = ("fabs", "sqrt", "larger", "smaller")
_WORDS_IN_A_LINE = 6


def render(unit: TranslationUnit) -> str:
    """An entry point becomes `int64_t name(char *workspace)`, with the name that `symbol` gives it."""
    module = _Module()
    definitions = [_Function(module, function).text for function in unit.functions if function.body is not None]
    prototypes = [f"{module.head(function, [])};" for function in unit.functions]
    parts = [f'#include "{PRELUDE.name}"', *module.tuples.values(), *module.arrays, "\n".join(prototypes)]
    return "\n\n".join([*parts, *definitions]) + "\n"


def symbol(name: str) -> str:
    """What a function of the IR is called in C."""
    return "sunwire_" + re.sub(r"\W", "_", name, flags=re.ASCII)


def word_array(name: str, content: bytes) -> str:
    """The definition of a constant array of 64-bit words that holds these bytes."""
    words = [hex(word) if word else "0" for word in np.frombuffer(content + bytes(8 - len(content) % 8), "<u8")]
    lines = [", ".join(words[k : k + _WORDS_IN_A_LINE]) for k in range(0, len(words), _WORDS_IN_A_LINE)]
    return f"static const uint64_t {name}[] = {{\n    " + ",\n    ".join(lines) + "\n};"


def _declared(kind: Type, name: str) -> str:
    return TYPES[kind] + ("" if kind is POINTER else " ") + name


class _Module:
    def __init__(self) -> None:
        self.tuples: dict[str, str] = {}
        self.arrays: list[str] = []
        self._array_names: dict[bytes, str] = {}

    def address_of(self, data: StaticArray) -> str:
        content = data.array.tobytes()
        if content not in self._array_names:
            self._array_names[content] = f"data{len(self.arrays)}"
            self.arrays.append(word_array(self._array_names[content], content))
        return f"(char *){self._array_names[content]}"

    def result_type(self, results: Sequence[Operand]) -> str:
        if len(results) < 2:
            return TYPES[results[0].type] if results else "void"
        name = "tuple_" + "".join(result.type.name[0].lower() for result in results)
        members = " ".join(f"{_declared(result.type, f'r{k}')};" for k, result in enumerate(results))
        self.tuples[name] = f"typedef struct {{ {members} }} {name};"
        return name

    def head(self, function: Function, names: list[str]) -> str:
        """Without `names`, the parameters have only their types."""
        kinds = [POINTER, *(parameter.type for parameter in function.parameters)]
        parameters = map(_declared, kinds, names) if names else (TYPES[kind] for kind in kinds)
        is_own = function.body is not None and not function.exported
        manner = "COLD " if function.is_cold else "IN_PLACE " if function.callers == 1 else ""
        result = self.result_type(function.results)
        return f"{'static ' if is_own else ''}{manner}{result} {symbol(function.name)}({', '.join(parameters)})"


class _Function:
    """All locals are declared at the top, since a result may be used beyond the braces that it was made in."""

    def __init__(self, module: _Module, function: Function) -> None:
        assert function.body is not None
        self.module, self.lines, self.depth = module, list[str](), 1
        self.names: dict[Operand, str] = {WORKSPACE: "workspace"}
        self.names |= {parameter: f"a{k}" for k, parameter in enumerate(function.parameters)}
        head = module.head(function, list(self.names.values()))
        self.locals: dict[Type, list[str]] = {}
        self.regions: dict[Region, int] = {}
        self.labels: set[str] = set()
        for variable in function.variables:
            self.write(f"{self.name(variable)} = {self.name(Literal(variable.type, 0))};")
        self.body(function.body)
        if results := function.results:
            whole = f"({module.result_type(results)}){{{self.listed(results)}}}"
            self.write(f"return {whole if len(results) > 1 else self.name(results[0])};")
        self.text = "\n".join([head, "{", *self.declarations(), *filter(None, self.lines), "}"])

    def declarations(self) -> Iterable[str]:
        for kind, names in self.locals.items():
            for k in range(0, len(names), 16):
                yield f"    {_declared(kind, (', *' if kind is POINTER else ', ').join(names[k : k + 16]))};"

    def write(self, line: str) -> None:
        self.lines.append("    " * self.depth + line)

    def name(self, operand: Operand) -> str:
        if type(operand) is StaticArray:
            return self.module.address_of(operand)
        if type(operand) is Literal:
            if operand.type is QUAD:
                return f"SPREAD({float_literal(operand.value)})"
            text = f"(char *){operand.value}" if operand.type is POINTER else literal(operand)
            return f"({text})" if text[0] == "-" else text
        if operand not in self.names:
            self.names[operand] = f"t{len(self.names)}"
            self.locals.setdefault(operand.type, []).append(self.names[operand])
        return self.names[operand]

    def listed(self, operands: Iterable[Operand]) -> str:
        return ", ".join(map(self.name, operands))

    def body(self, body: Body) -> None:
        for statement in body:
            match statement:
                case Operation(result=result):
                    self.write(f"{f'{self.name(result)} = ' if result else ''}{self.operation(statement)};")
                case list():
                    self.body(statement)
                case Region():
                    self.region(statement)
                case If():
                    self.branch(statement)
                case Jump():
                    self.labels.add(label := f"{'again' if statement.back else 'done'}{self.regions[statement.block]}")
                    self.write(f"goto {label};")
                case Call():
                    self.call(statement)

    def region(self, region: Region) -> None:
        number = self.regions[region] = len(self.regions)
        start = len(self.lines)
        self.lines.append("")
        self.body(region.body)
        if f"again{number}" in self.labels:
            self.lines[start] = f"again{number}:;"
        if f"done{number}" in self.labels:
            self.lines.append(f"done{number}:;")

    def branch(self, branch: If) -> None:
        self.write(f"if ({self.name(branch.condition)}) {{")
        self.indented(branch.then)
        self.write("} else {")
        if not self.indented(branch.otherwise):
            self.lines.pop()
        self.write("}")

    def indented(self, body: Body) -> bool:
        """Whether it has any statement."""
        before = len(self.lines)
        self.depth += 1
        self.body(body)
        self.depth -= 1
        return len(self.lines) > before

    def call(self, call: Call) -> None:
        text = f"{symbol(call.function.name)}({self.listed([WORKSPACE, *call.arguments])});"
        if len(call.results) < 2:
            self.write(f"{self.name(call.results[0])} = {text}" if call.results else text)
            return
        parts = " ".join(f"{self.name(result)} = all.r{k};" for k, result in enumerate(call.results))
        self.write(f"{{ {self.module.result_type(call.results)} all = {text} {parts} }}")

    def operation(self, operation: Operation) -> str:
        name, kind, operands = operation.name, operation.operands[0].type, list(map(self.name, operation.operands))
        if name not in OPERATORS:
            return getattr(self, f"_{name}")(operation, *operands)
        a, b = operands
        if name == "rem" and kind in (FLOAT, QUAD):
            return f"fmod({a}, {b})" if kind is FLOAT else f"EACH_2(fmod, {a}, {b})"
        if kind is QUAD:
            return f"LANEWISE({a}, {OPERATORS[name]}, {b})"
        if name in ("shl", "shr"):
            a, b = f"({TYPES[kind]}){a}", f"({b} & 63)"
        return (
            f"WRAP({a}, {OPERATORS[name]}, {b})" if kind is INT and name in _WRAPPING else f"{a} {OPERATORS[name]} {b}"
        )

    def _neg(self, operation: Operation, value: str) -> str:
        return {INT: f"WRAP(0, -, {value})", QUAD: f"EACH_1(-, {value})"}.get(operation.operands[0].type, f"-{value}")

    def _select(self, _: Operation, condition: str, a: str, b: str) -> str:
        return f"{condition} ? {a} : {b}"

    def _convert(self, operation: Operation, value: str) -> str:
        assert operation.result
        kind = operation.result.type
        if kind is QUAD:
            return f"SPREAD({value})"
        if operation.operands[0].type is FLOAT:
            return f"to_{kind.value}({value})"
        return f"(char *)(intptr_t){value}" if kind is POINTER else f"({TYPES[kind]}){value}"

    def _math(self, operation: Operation, *values: str) -> str:
        name, arguments = operation.detail, ", ".join(values)
        if operation.operands[0].type is FLOAT:
            return f"{name}({arguments})"
        if name in _ON_WHOLE_QUADS:
            return f"QUAD_{name.upper()}({arguments})"
        return f"EACH_{len(values)}({name}, {arguments})"

    def _fma(self, operation: Operation, *values: str) -> str:
        return f"{'QUAD_' if operation.operands[0].type is QUAD else ''}MULTIPLY_ADD({', '.join(values)})"

    def _get(self, _: Operation, variable: str) -> str:
        return variable

    def _set(self, _: Operation, variable: str, value: str) -> str:
        return f"{variable} = {value}"

    def _offset(self, _: Operation, pointer: str, distance: str) -> str:
        return f"{pointer} + {distance}"

    def _load(self, operation: Operation, pointer: str) -> str:
        assert operation.result
        return f"AT({_in_memory(operation.result.type, operation.detail)}, {pointer})"

    def _store(self, operation: Operation, value: str, pointer: str) -> str:
        return f"AT({_in_memory(operation.operands[0].type, operation.detail)}, {pointer}) = {value}"

    def _vector(self, _: Operation, *numbers: str) -> str:
        return f"QUAD({', '.join(numbers)})"

    def _lane(self, _: Operation, vector: str, index: str) -> str:
        return f"LANE({vector}, {index} & 3)"

    def _shuffle(self, operation: Operation, first: str, second: str) -> str:
        return f"SHUFFLE({first}, {second}, {', '.join(map(str, operation.detail))})"

    def _none_below(self, _: Operation, vector: str, limit: str) -> str:
        return f"NONE_BELOW({vector}, {limit})"

    def _seldom(self, _: Operation, condition: str) -> str:
        return condition

    def _invoke(self, operation: Operation, function: str, *arguments: str) -> str:
        signature = f"{'int64_t' if operation.result else 'void'} (*)({', '.join(['char *'] * len(arguments))})"
        return f"(({signature})(intptr_t){function})({', '.join(arguments)})"


def _in_memory(kind: Type, storage: Storage) -> str:
    if kind in (BOOL, INT):
        return f"{'i' if storage.signed and kind is INT else 'u'}{storage.bits}"
    return {UINT: "u64", FLOAT: "f64", POINTER: "address", QUAD: "stored_quad"}[kind]
