"""Render a unit of the IR as LLVM's text.

No operation has a fast-math flag, and fused ones are explicit, so results are the same however far it is optimised.
"""

import struct
from collections.abc import Iterable

from sunwire.engine.compiler.ir import (
    BOOL,
    FLOAT,
    INT,
    LANES,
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
    Temporary,
    TranslationUnit,
    Type,
)

_TYPES = {BOOL: "i1", INT: "i64", UINT: "i64", FLOAT: "double", POINTER: "ptr"}
_TYPES[QUAD] = f"<{LANES} x double>"
_SUFFIXES = {FLOAT: "f64", QUAD: "v4f64"}
_INTRINSICS = frozenset({"fabs", "sqrt", "copysign", "floor", "ceil", "trunc", "rint", "fma"})
_KEPT_APART = frozenset({"sin", "cos"})  # or LLVM merges them, in some units only, into a sincos whose last bit differs
_ON_FLOATS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "rem": "frem"}
_ON_FLOATS |= {"lt": "fcmp olt", "le": "fcmp ole", "eq": "fcmp oeq", "ne": "fcmp une"}
_ON_SIGNED = {name: name for name in ("add", "sub", "mul", "and", "or", "xor", "shl")}
_ON_SIGNED |= {"div": "sdiv", "rem": "srem", "shr": "ashr"}
_ON_SIGNED |= {"lt": "icmp slt", "le": "icmp sle", "eq": "icmp eq", "ne": "icmp ne"}
_ON_UNSIGNED = _ON_SIGNED | {"div": "udiv", "rem": "urem", "shr": "lshr", "lt": "icmp ult", "le": "icmp ule"}
_CONVERSIONS = {
    (BOOL, INT): "zext",
    (BOOL, UINT): "zext",
    (BOOL, FLOAT): "uitofp",
    (INT, UINT): "bitcast",
    (INT, FLOAT): "sitofp",
    (INT, POINTER): "inttoptr",
    (UINT, INT): "bitcast",
    (UINT, FLOAT): "uitofp",
    (FLOAT, INT): "fptosi",
    (FLOAT, UINT): "fptoui",
}


def render(unit: TranslationUnit, has_fma: bool) -> str:
    module = _Module(has_fma)
    functions = [_Function(module, function).text for function in unit.functions]
    return "\n".join([*module.data.values(), *module.declarations.values(), *functions, "!0 = !{}\n"])


class _Module:
    def __init__(self, has_fma: bool) -> None:
        self.has_fma = has_fma
        self.declarations: dict[str, str] = {}
        self.data: dict[bytes, str] = {}

    def address_of(self, data: StaticArray) -> str:
        content = data.array.tobytes()
        if content not in self.data:
            text = content.hex("\\")
            kind, escape = f"[{len(content)} x i8]", "\\" if text else ""
            self.data[content] = f'@data{len(self.data)} = private global {kind} c"{escape}{text}", align 32'
        return self.data[content].partition(" ")[0]

    def math(self, name: str, kind: Type, arity: int) -> str:
        """Library functions are declared pure: nothing here reads `errno`."""
        symbol = f"@llvm.{name}.{_SUFFIXES[kind]}" if name in _INTRINSICS else f"@{name}"
        parameters = ", ".join([_TYPES[kind]] * arity)
        traits = "nounwind willreturn memory(none)" + (" nobuiltin" if name in _KEPT_APART else "")
        self.declarations[symbol] = f"declare {_TYPES[kind]} {symbol}({parameters}) {traits}"
        return symbol


class _Function:
    def __init__(self, module: _Module, function: Function) -> None:
        self.module, self.lines, self.count = module, list[str](), 0
        self.names: dict[object, str] = {WORKSPACE: "%workspace"}
        self.labels: dict[Region, str] = {}
        self.extremes: set[Operand | None] = set()
        result = _result_type(function.results)
        head = f'{result} @"{function.name}"({self.typed([WORKSPACE, *function.parameters])}) nounwind'
        if function.body is None:
            self.text = f"declare {head} cold"
            return
        for variable in function.variables:
            self.lines.append(f"{self.name(variable)} = alloca {_TYPES[variable.type]}")
            self.lines.append(f"store {_TYPES[variable.type]} zeroinitializer, ptr {self.name(variable)}")
        self.body(function.body)
        self.finish(function.results, result)
        manner = "noinline optsize" if function.is_cold else "alwaysinline" if function.callers == 1 else ""
        linkage = "" if function.exported else "internal "
        self.text = "\n".join([f'define {linkage}{head} {manner} "min-legal-vector-width"="256" {{', *self.lines, "}"])

    def fresh(self, prefix: str = "%t") -> str:
        self.count += 1
        return f"{prefix}{self.count}"

    def name(self, operand: Operand) -> str:
        if known := self.names.get(operand if type(operand) is not Literal else None):
            return known
        if type(operand) is Literal:
            return _literal(operand)
        self.names[operand] = self.module.address_of(operand) if type(operand) is StaticArray else self.fresh()
        return self.names[operand]

    def typed(self, operands: Iterable[Operand]) -> str:
        return ", ".join([f"{_TYPES[operand.type]} {self.name(operand)}" for operand in operands])

    def emit(self, instruction: str) -> str:
        self.lines.append(f"{(name := self.fresh())} = {instruction}")
        return name

    def finish(self, results: tuple[Operand, ...], kind: str) -> None:
        if len(results) < 2:
            self.lines.append(f"ret {self.typed(results) or 'void'}")
            return
        whole = "undef"
        for k, result in enumerate(results):
            whole = self.emit(f"insertvalue {kind} {whole}, {self.typed([result])}, {k}")
        self.lines.append(f"ret {kind} {whole}")

    def body(self, body: Body) -> None:
        for statement in body:
            match statement:
                case Operation(result=None):
                    self.lines.append(self.operation(statement))
                case Operation():
                    self.names[statement.result] = self.emit(self.operation(statement))
                case list():
                    self.body(statement)
                case Region():
                    self.block(statement)
                case If():
                    self.branch(statement)
                case Jump():
                    label = self.labels.setdefault(statement.block, self.fresh("b"))
                    self.lines += [
                        f"br label %{label}.{'start' if statement.back else 'end'}",
                        self.fresh("dead") + ":",
                    ]
                case Call():
                    self.call(statement)

    def block(self, block: Region) -> None:
        start = len(self.lines)
        self.lines.append("")
        self.body(block.body)
        if label := self.labels.get(block):
            self.lines[start] = f"br label %{label}.start\n{label}.start:"
            self.lines.append(f"br label %{label}.end\n{label}.end:")

    def branch(self, branch: If) -> None:
        label = self.fresh("if")
        self.lines.append(f"br i1 {self.name(branch.condition)}, label %{label}.then, label %{label}.else")
        for side, body in (("then", branch.then), ("else", branch.otherwise)):
            self.lines.append(f"{label}.{side}:")
            self.body(body)
            self.lines.append("unreachable" if self.lines[-1].startswith("dead") else f"br label %{label}.end")
        self.lines.append(f"{label}.end:")

    def call(self, call: Call) -> None:
        kind = _result_type(call.results)
        instruction = f'call {kind} @"{call.function.name}"({self.typed([WORKSPACE, *call.arguments])})'
        if not call.results:
            self.lines.append(instruction)
            return
        whole = self.emit(instruction)
        for k, result in enumerate(call.results):
            self.names[result] = self.emit(f"extractvalue {kind} {whole}, {k}") if len(call.results) > 1 else whole

    def operation(self, operation: Operation) -> str:
        name, operands = operation.name, operation.operands
        kind = operands[0].type
        table = _ON_FLOATS if kind in _SUFFIXES else _ON_UNSIGNED if kind is UINT else _ON_SIGNED
        if name not in table:
            return getattr(self, f"_{name}")(operation, *operands)
        a, b = self.name(operands[0]), self.name(operands[1])
        b = self.emit(f"and i64 {b}, 63") if name in ("shl", "shr") else b
        return f"{table[name]} {_TYPES[kind]} {a}, {b}"

    def _neg(self, _: Operation, value: Operand) -> str:
        return f"fneg {self.typed([value])}" if value.type in _SUFFIXES else f"sub i64 0, {self.name(value)}"

    def _select(self, _: Operation, *operands: Operand) -> str:
        return f"select {self.typed(operands)}"

    def _convert(self, operation: Operation, value: Operand) -> str:
        assert operation.result
        kind = operation.result.type
        if kind is QUAD:
            first = self.emit(f"insertelement {_TYPES[kind]} poison, {self.typed([value])}, i32 0")
            return f"shufflevector {_TYPES[kind]} {first}, {_TYPES[kind]} poison, <{LANES} x i32> zeroinitializer"
        converted = f"{_CONVERSIONS[value.type, kind]} {self.typed([value])} to {_TYPES[kind]}"
        return f"freeze i64 {self.emit(converted)}" if value.type is FLOAT else converted

    def _math(self, operation: Operation, *operands: Operand) -> str:
        kind, name = operands[0].type, operation.detail or "fma"
        if name in ("larger", "smaller"):
            a, b = operands
            self.extremes.add(operation.result)
            beats = self.emit(f"fcmp {'ogt' if name == 'larger' else 'olt'} {self.typed([b])}, {self.name(a)}")
            return f"select <{LANES} x i1> {beats}, {self.typed([b, a])}"
        return f"call {_TYPES[kind]} {self.module.math(name, kind, len(operands))}({self.typed(operands)})"

    def _fma(self, operation: Operation, a: Operand, b: Operand, c: Operand) -> str:
        if self.module.has_fma:
            return self._math(operation, a, b, c)
        return f"fadd {self.typed([c])}, {self.emit(f'fmul {self.typed([a])}, {self.name(b)}')}"

    def _get(self, _: Operation, variable: Operand) -> str:
        return f"load {_TYPES[variable.type]}, ptr {self.name(variable)}"

    def _set(self, _: Operation, variable: Operand, value: Operand) -> str:
        return f"store {self.typed([value])}, ptr {self.name(variable)}"

    def _offset(self, _: Operation, pointer: Operand, distance: Operand) -> str:
        return f"getelementptr i8, {self.typed([pointer, distance])}"

    def _load(self, operation: Operation, pointer: Operand) -> str:
        assert operation.result
        kind, storage = operation.result.type, operation.detail
        stored = f"i{storage.bits}" if kind in (BOOL, INT) else _TYPES[kind]
        load = f"load {stored}, {self.typed([pointer])}, align {storage.bits // 8}"
        load += ", !invariant.load !0" if storage.constant else ""
        if stored == _TYPES[kind]:
            return load
        if kind is BOOL:
            return f"icmp ne {stored} {self.emit(load)}, 0"
        return f"{'sext' if storage.signed else 'zext'} {stored} {self.emit(load)} to i64"

    def _store(self, operation: Operation, value: Operand, pointer: Operand) -> str:
        bits, given = operation.detail.bits, self.typed([value])
        if value.type is BOOL or bits < 64:
            given = f"i{bits} " + self.emit(f"{'zext' if value.type is BOOL else 'trunc'} {given} to i{bits}")
        # Or else LLVM makes a masked store of a running maximum, which takes AMD's processors tens of cycles.
        manner = "volatile " if value in self.extremes else ""
        return f"store {manner}{given}, {self.typed([pointer])}, align {bits // 8}"

    def _vector(self, operation: Operation, *numbers: Operand) -> str:
        vector, kind = "poison", _TYPES[QUAD]
        for k, number in enumerate(numbers):
            vector = self.emit(f"insertelement {kind} {vector}, {self.typed([number])}, i32 {k}")
        return f"bitcast {kind} {vector} to {kind}"

    def _lane(self, _: Operation, *operands: Operand) -> str:
        return f"extractelement {self.typed(operands)}"

    def _shuffle(self, operation: Operation, *vectors: Operand) -> str:
        places = ", ".join(f"i32 {place}" for place in operation.detail)
        return f"shufflevector {self.typed(vectors)}, <{len(operation.detail)} x i32> <{places}>"

    def _none_below(self, _: Operation, vector: Operand, limit: Operand) -> str:
        below = self.emit(f"fcmp olt {self.typed([vector])}, {self.name(limit)}")
        return f"icmp eq i{LANES} {self.emit(f'bitcast <{LANES} x i1> {below} to i{LANES}')}, 0"

    def _seldom(self, _: Operation, condition: Operand) -> str:
        self.module.declarations["@llvm.expect.i1"] = "declare i1 @llvm.expect.i1(i1, i1)"
        return f"call i1 @llvm.expect.i1({self.typed([condition])}, i1 0)"

    def _invoke(self, operation: Operation, function: Operand, *arguments: Operand) -> str:
        return f"call {'i64' if operation.result else 'void'} {self.name(function)}({self.typed(arguments)})"


def _result_type(results: tuple[Operand, ...] | tuple[Temporary, ...]) -> str:
    kinds = ", ".join(_TYPES[result.type] for result in results)
    return f"{{{kinds}}}" if len(results) > 1 else kinds or "void"


def _literal(literal: Literal) -> str:
    if literal.type not in _SUFFIXES:
        return str(int(literal.value) if literal.type is not UINT else (int(literal.value) + 2**63) % 2**64 - 2**63)
    bits = f"0x{struct.pack('>d', literal.value).hex()}"
    return bits if literal.type is FLOAT else f"splat (double {bits})"
