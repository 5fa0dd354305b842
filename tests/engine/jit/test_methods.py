"""Plain functions and methods that numba compiles, against what they do in Python."""

import ctypes
import types
from typing import NamedTuple

import numba
import numpy as np
import pytest

from sunwire.engine.compiler import primitives
from sunwire.engine.compiler.fingerprint import fingerprint
from sunwire.engine.compiler.ir import BOOL, FLOAT, INT
from sunwire.engine.compiler.layouts import (
    Link,
    Links,
    Number,
    Numbers,
    RecordField,
    RecordLayout,
    Reference,
    References,
    Word,
)
from sunwire.engine.compiler.structs import Struct
from sunwire.engine.jit import compiled
from sunwire.engine.jit.methods import NotCompilable, numba_method
from sunwire.engine.seeded import Seeded


class Point(NamedTuple):
    d: float
    table: np.ndarray


def laid_out(owner, **fields):
    """A struct with fields that are each given as (kind, value)."""
    layout = RecordLayout(owner, tuple(RecordField(name, kind) for name, (kind, _) in fields.items()))
    return layout, Struct.laid_out(layout, None, {name: value for name, (_, value) in fields.items()})


def link(owner, **fields):
    layout, struct = laid_out(owner, **fields)
    return Link(layout), struct


def run(function, methods=None, **fields):
    layout, struct = laid_out(object, **fields)
    key = fingerprint(layout, function, list((methods or {}).items()))
    return primitives.call(numba_method(layout, function, methods or {}, key), struct.address)


def vector(values):
    return Numbers(np.dtype(float), 1), values


def test_every_kind_of_field_is_read_and_written():
    def output(self):
        d, table = self.point
        self.out[:6] = np.array([self.gain * self.count, self.u, self.m[1, 0], d + self.point.table[1], table.sum(), 0])
        self.out[5] = self.pair[0] + self.pair[1][0] + self.parts[-1].x + len(self.parts)
        self.out[6] = (self.mode == "b") + 2 * (self.mode != "a") + 4 * self.on + 8 * self.flag
        self.flag = False
        self.y = self.scaled(self.group[-1])
        self.group[0] = len(self.group)
        self.gate.duty = 1

    def scaled(self, x):
        return self.gain * x

    out, cells, flag = np.zeros(7), np.array([0.5, 0, 0, 7, 0]), np.array([2])
    inner = link(tuple, **{"0": (Number(FLOAT), 0.25)})
    part, first = laid_out(object, x=(Number(FLOAT), 100.0))
    status = run(
        output,
        {"scaled": scaled},
        out=vector(out),
        gain=(Number(FLOAT), 1.5),
        count=(Number(INT), 3),
        on=(Number(BOOL), True),
        mode=(Word(("a", "b")), "b"),
        m=(Numbers(np.dtype(np.int32), 2), [[1, 2, 3], [4, 5, 6]]),
        u=(Reference(FLOAT, False), cells[0:]),
        y=(Reference(FLOAT, True), cells[1:]),
        flag=(Reference(BOOL, True), flag),
        group=(References(), [cells[2:], cells[3:]]),
        gate=link(object, duty=(Reference(FLOAT, True), cells[4:])),
        point=link(Point, d=(Number(FLOAT), 2.0), table=vector([10, 20])),
        pair=link(tuple, **{"0": (Number(INT), 5), "1": inner}),
        parts=(Links(part), [first]),
    )
    assert (status, out.tolist()) == (0, [4.5, 0.5, 4, 22, 30, 106.25, 15])
    assert (cells.tolist(), flag[0]) == ([0.5, 10.5, 2, 7, 1], 0)


@pytest.mark.parametrize(
    ("k", "j", "fails"), [(1, -1, False), (2, 0, True), (0, 1, True), (0, -2, True), (-1, 0, True)]
)
def test_an_exception_becomes_a_status_and_prints_nothing(k, j, fails, capfd):
    def output(self):
        if self.k == -1:
            raise ValueError("too hot", self.k)
        self.a[self.k] = self.group[self.j]

    memory = np.zeros(3)
    numbers = {"k": (Number(INT), k), "j": (Number(INT), j)}
    status = run(output, a=vector(memory[:2]), group=(References(), [np.ones(1)]), **numbers)
    assert (status != 0, memory.tolist()) == (fails, [0, not fails, 0])
    assert "Error" not in "".join(capfd.readouterr())


def test_methods_reach_the_library_and_the_primitives():
    @ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_double)] * 2)
    def copy(source, target):
        target[0] = source[0]

    def output(self):
        self.out[0] = self.normal()
        self.out[1] = primitives.fma(2, 3.0, 4.0) + primitives.call(self.negate, 3)
        primitives.call_c(self.copy, self.out[1:], self.out[2:])

    out, negate = np.zeros(3), primitives.Callback(lambda k: -k)
    numbers = {"stream": 7, "element": 0}
    numbers |= {name: ctypes.cast(f, ctypes.c_void_p).value for name, f in (("copy", copy), ("negate", negate))}
    fields = {name: (Number(INT), value) for name, value in numbers.items()}
    methods = {"normal": Seeded.normal, "uniform": Seeded.uniform}
    assert run(output, methods, out=vector(out), draws=(Reference(FLOAT, True), np.zeros(1)), **fields) == 0
    with np.errstate(over="ignore"):
        expected = type("Plain", (), methods | numbers | {"draws": 0.0})().normal()
    assert out.tolist() == [pytest.approx(expected), 7, 7]


def reads_nothing(self):
    self.out[0] = self.nothing


def assigns_a_parameter(self):
    self.gain = 1.0


def opens_a_file(self):
    open("notes.txt").close()  # noqa: PTH123


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (reads_nothing, "attribute 'nothing'$"),
        (assigns_a_parameter, "'gain' cannot be assigned"),
        (opens_a_file, "open"),
    ],
)
def test_what_numba_cannot_compile_is_refused_with_the_reason(function, reason):
    with pytest.raises(NotCompilable, match=reason):
        run(function, out=vector([0]), gain=(Number(FLOAT), 0))


def helpers_from(text):
    helpers = types.ModuleType("helpers")
    helpers.numba, helpers.np = numba, np
    exec(text, vars(helpers))
    return lambda x: helpers.helper(x)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("def inner(x, k=2): return k * x\ndef helper(x): return inner(x) + np.ones(2).sum()", 7),
        ("@numba.njit\ndef helper(x): return x if x < 1 else helper(x - 1)", 0.5),
        ("@numba.njit('int64(int64)')\ndef helper(x): return x", 2),
        ("@numba.vectorize\ndef helper(x): return x + 1", 3.5),
        ("def helper(x): pass\n@numba.extending.overload(helper)\ndef _(x): return lambda x: -x", -2.5),
    ],
)
def test_helpers_are_found_however_they_are_written(text, expected):
    assert compiled(helpers_from(text))(2.5) == expected


def test_a_helpers_own_options_count():
    text = "@numba.njit(error_model='numpy')\ndef helper(x): return 1 / x"
    assert compiled(helpers_from(text))(0.0) == np.inf
    with pytest.raises(ZeroDivisionError):
        compiled(helpers_from(text.replace("numpy", "python")))(0.0)
