"""The C renderer against LLVM: the same unit of the IR must give the same bits."""

import ctypes
import math
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.engine.compiler import machine_code, primitives
from sunwire.engine.compiler.c99 import plain
from sunwire.engine.compiler.c99.spelling import float_literal
from sunwire.engine.compiler.libraries import any_record, library
from sunwire.engine.compiler.sources import namespace_from
from sunwire.engine.compiler.structs import Indices, Integers, Struct, Vector
from sunwire.engine.compiler.translator import Translator
from support import program


class Case(Struct):
    x: float
    y: float
    i: int
    j: int
    p: bool
    given: Vector
    narrow: Indices
    floats: Vector
    integers: Integers


SOURCE = """
def first_above(values, limit):  # too long to be translated in place
    for k in range(len(values)):
        if values[k] > limit:
            return k, values[k] - limit, True
        if values[k] == limit or values[k] + 1.0 == limit or values[k] + 2.0 == limit:
            return -k, 0, False
    return -1, values[0], False

def every_operation(case):
    x, y, i, j, p = case.x, case.y, case.i, case.j, case.p
    u, z = np.uint64(i), complex(x, y) / complex(y, 2.0)
    w = z * complex(case.given[0], case.given[1]) * z
    place, excess, found = first_above(case.given, x)
    floats = (x + y, x - -2.5, x * y, x / y, x // y, x % y, -x, abs(x), x**3, abs(x)**y, fma(x, y, 0.1), w.real, w.imag,
              min(x, y), np.maximum(x, y), math.sqrt(x), math.exp(x), math.atan2(x, y), np.floor(x), np.rint(y),
              math.sin(x), math.cos(x),
              float(i), float(u), float(p), x if p else math.inf, x * -0.0, TABLE[i % 3], excess)
    integers = (i + j, i - j, i * j, i // j, i % j, -i, i & j, i | j, i ^ j, i << (j % 70), i >> (j % 70),
                1 << (j % 64), u >> (j % 70), u * np.uint64(0x9E3779B97F4A7C15), u // np.uint64(7), u < j,
                x < y, x <= y, x == y, x != y, not p, int(x) if abs(x) < 1e18 else 0, case.narrow[1], place, found,
                i + -9223372036854775808)
    for k, value in enumerate(floats):
        case.floats[k] = value
    for k, value in enumerate(integers):
        case.integers[k] = value
    case.narrow[0], case.p = i, x > y
    a, b = quad_at(case.given, 1), quad(x, y, 1.0, -2.0)
    quads = (a + b * a, a - 2.0, a / b, -b, abs(b), math.sqrt(b), max(a, b), min(b, a), shuffled(a, b, (7, 0, 4, 2)))
    for k, value in enumerate(quads):
        store(value, case.floats, 32 + 4 * k)
    case.floats[31], case.integers[31] = total(a) + b[j % 4], any_below(a, b)
    if seldom(j & 1):
        case.floats[31] = -case.floats[31]
    assert i != 13, "unlucky"
    return 7
"""
NAMES = vars(primitives) | {"math": math, "np": np, "TABLE": np.array([3.0, 1e-300, -4.5])}
FUNCTION = namespace_from(SOURCE, NAMES)["every_operation"]


@pytest.fixture(scope="module", params=["-march=native", "", "-DSUNWIRE_PLAIN_C -fno-strict-aliasing -pedantic-errors"])
def both(request, tmp_path_factory):
    """The addresses of the function as LLVM and as the C compiler made it."""
    folder, translator = tmp_path_factory.mktemp("c"), Translator()
    translator.add_entry("f", FUNCTION, any_record(Case.layout))
    (folder / "f.c").write_text(plain.render(translator.unit))
    shutil.copy(plain.PRELUDE, folder)
    options = [*plain.FLAGS, *request.param.split(), f"-DSUNWIRE_FUSED={int(machine_code.has_fma())}", "-O2", "-Werror"]
    subprocess.run([program("cc"), *options, "-shared", "-fPIC", "f.c", "-o", "f.so", "-lm"], cwd=folder, check=True)
    from_c = ctypes.CDLL(str(folder / "f.so"))
    from_llvm = library(f"{SOURCE} {Case.layout}", lambda: {"f": (FUNCTION, any_record(Case.layout))})
    yield from_llvm.addresses["f"], ctypes.cast(from_c[plain.symbol("f")], ctypes.c_void_p).value


def outcome(address, **inputs):
    case = Case(**inputs, narrow=[0, 2**32 - 1], floats=np.zeros(68), integers=np.zeros(32))
    status = primitives.call(address, case.address)
    return status, repr({name: value.tolist() for name, value in case.contents().items()})


FLOATS = st.floats() | st.floats(-10, 10)
INTEGERS = st.integers(-(2**63), 2**63 - 1) | st.sampled_from([-(2**63), -1, 0, 13, 64])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(x=FLOATS, y=FLOATS, i=INTEGERS, j=INTEGERS, p=st.booleans(), numbers=st.lists(FLOATS, min_size=5, max_size=5))
def test_every_operation_gives_the_same_bits(both, numbers, **inputs):
    from_llvm, from_c = (outcome(address, given=numbers, **inputs) for address in both)
    assert from_c == from_llvm
    assert (from_c[0] == 7) == (inputs["i"] != 13)


@settings(derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False, width=32))
def test_a_literal_reads_back_as_the_same_number(value):
    assert float(float_literal(value)) == value
    assert np.float32(float_literal(value, single=True).removesuffix("f")) == value
    assert set(float_literal(value, single=True)) & set(".e")
