"""Compiled functions against the same source as plain Python, given NumPy's numbers so that it never raises."""

import functools
import math
import re
import textwrap
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sunwire.engine.compiler import primitives
from sunwire.engine.compiler.libraries import any_record, library
from sunwire.engine.compiler.sources import namespace_from
from sunwire.engine.compiler.structs import ComplexVector, Fixed, Integers, Matrix, Struct, Vector, Workspace
from sunwire.engine.compiler.structure import Structure
from sunwire.engine.compiler.values import Unsupported


class Case(Struct):
    x: float
    y: float
    i: int
    j: int
    p: bool
    q: bool
    n: Fixed[int]
    gain: Fixed[float]
    a: Fixed[Vector]
    m: Fixed[Matrix]
    numbers: Fixed[ComplexVector]
    integers: Fixed[Integers]


class Point(NamedTuple):
    d: float
    q: float = 2.0

    def norm(self):
        return math.sqrt(self.d * self.d + self.q * self.q)


ARGUMENTS = "x, y, i, j, p, q, n, gain, a, m"
GLOBALS = {"math": math, "np": np, "Point": Point, "TABLE": np.array([3.0, 1.0, 4.0, 1.5]), "LIST": [1.0]}
HELPERS = f"""
def enter(case):
    for k, result in enumerate(f({", ".join(f"case.{name}" for name in ARGUMENTS.split(", "))})):
        case.numbers[k] = result
        case.integers[k] = result.real
    return 0

def affine(x, slope=2.0, *, offset=0.5):
    return slope * x + offset

def twice(x):
    return 2 * x

def halved(x):
    return x / 2

def first_above(values, limit):  # too long to be translated in place
    for k in range(len(values)):
        if values[k] > limit:
            return k, values[k] - limit
        if values[k] == limit or values[k] + 1.0 == limit or values[k] + 2.0 == limit:
            return -k, 0
    return -1, values[len(values) - 1 - int(limit > 1e300) * 100]

def positive_or_none(x):
    if x > 0:
        return x

def factorial(k):
    return 1 if k < 2 else k * factorial(k - 1)
"""
A, M = [1.5, -2.0, 0.0, 4.25, 3.0], [[1.0, 2.0, 3.0], [4.0, 5.0, 6.5]]
DEFAULTS = {"x": 1.5, "y": -2.0, "i": 1, "j": 2, "p": True, "q": False, "n": 3, "gain": 0.1, "a": A, "m": M}


class Program:
    """The body of a function `f`, which starts on line 2. It returns a tuple of numbers."""

    def __init__(self, body):
        self.text = f"def f({ARGUMENTS}):\n{textwrap.indent(textwrap.dedent(body).strip(), '    ')}\n{HELPERS}"
        self.names = namespace_from(self.text, GLOBALS)
        self.names["f"].__module__ = self.names["first_above"].__module__ = "users_own"
        self.file = self.names["f"].__code__.co_filename

    def run(self, inputs, optimised=True, specialised=False):
        """The fault, if any, and the case afterwards."""
        space = Workspace(4096)
        case = Case.within(space, **DEFAULTS | inputs, numbers=np.zeros(64), integers=np.zeros(64))
        structure = Structure(space)
        argument = structure.record(case) if specialised else any_record(Case.layout)
        key = f"{self.text} {structure.key} {Case.layout}"
        code = library(key, lambda: {"f": (self.names["enter"], argument)}, optimised)
        status = primitives.call(code.addresses["f"], space.address if specialised else case.address)
        return status and code.faults[status], case

    def check(self, ulps=0, **inputs):
        """Every way of compiling it gives the same bits, and those are within `ulps` of Python's."""
        plain = {name: v if isinstance(v, bool) else np.array(v)[()] for name, v in (DEFAULTS | inputs).items()}
        with np.errstate(all="ignore"):
            expected = self.names["f"](**plain)
        runs = [self.run(inputs), self.run(inputs, optimised=False), self.run(inputs, specialised=True)]
        for fault, case in runs:
            assert not fault
            assert spelt(case.numbers) == spelt(runs[0][1].numbers)
            assert (spelt(case.a), spelt(case.m)) == (spelt(plain["a"]), spelt(plain["m"]))
            for k, value in enumerate(expected):
                if isinstance(value, int | np.integer | np.bool_) and case.integers[k] == np.array(value).astype(int):
                    assert case.numbers[k] == float(value), f"result {k}"
                elif ulps and np.isfinite(value) and value:
                    assert abs(case.numbers[k] - value) <= ulps * math.ulp(abs(value)), f"result {k}"
                else:
                    assert not isinstance(value, int | np.integer), f"result {k} is {case.integers[k]}, not {value}"
                    assert spelt(case.numbers[k]) == spelt(complex(value)), f"result {k}"


program = functools.cache(Program)


def spelt(numbers):
    """Tells the zeros apart, and takes all NaNs as one."""
    return repr(np.asarray(numbers).tolist())


def results(expressions):
    return program(f"return ({expressions},)")


@pytest.fixture(autouse=True, scope="module")
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUNWIRE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


quick = settings(max_examples=100)
floats = st.sampled_from([0.0, -0.0, 1.0, -1.0, 0.1, 0.5, 2.5, -3.0, math.inf, -math.inf, math.nan]) | st.floats()
moderate = st.floats(1e-3, 1e3) | st.floats(-1e3, -1e-3)
small = st.integers(-7, 7)
integers = small | st.sampled_from([-(2**63), 2**63 - 1, 63, 64]) | st.integers(-(2**63), 2**63 - 1)


@pytest.mark.parametrize(
    "expressions",
    [
        "x + y, x - y, x * y, x / y, -x, +x, abs(x), x + x * y, x + 0, x * 1, 0 - x, x**2, x**1, x**0, x**-1",
        "x // y",
        "x % y, divmod(x, y)[1], x % 1, np.fmod(x, y)",
        "x < y, x <= y, x > y, x >= y, x == y, x != y, not x, bool(x), 0 < x <= y, x in (y, 1.0), x not in (0, 0.5)",
        "x and y, x or y, x if x > y else y, min(x, y), max(x, y), max(x, 0.5, y), min((x, y))",
        "np.maximum(x, y) + 0.0, np.minimum(x, y) + 0.0, np.sign(x)",
        "math.isnan(x), math.isinf(x), math.isfinite(x), math.copysign(x, y), math.fabs(x), np.sqrt(x)",
        "np.floor(x), np.ceil(x), np.trunc(x), np.rint(x), math.radians(x), math.degrees(x), x.real, x.imag",
    ],
)
@quick
@given(x=floats, y=floats)
@example(x=-0.0, y=1.0)
@example(x=1.0, y=0.0)
@example(x=-1.0, y=math.inf)
@example(x=1.0, y=0.1)
def test_floats(expressions, x, y):
    results(expressions).check(x=x, y=y)


@pytest.mark.parametrize(
    "expressions",
    [
        "i + j, i - j, i * j, -i, abs(i), i & j, i | j, i ^ j, ~i, i**2, i**3, i / j, float(i), i + 0.5, np.sign(i)",
        "i // j, i % j, i // 3, i % -3, i // -1, 7 // j",
        "i << (j & 127), i >> (j & 127), i >> 64, 1 << (j & 63)",
        "i < j, i <= j, i == j, i != j, not i, i and j, i or j, min(i, j), max(i, j), i in (1, 2, j)",
        "u + v, u - v, u * v, u // v, u % v, u ^ v, ~u, u >> np.uint64(11), u << v, u >> v, u < v, float(u), u / v",
        "u < j, u == j, j <= u, u > -1, u * np.uint64(0x9E3779B97F4A7C15)",
    ],
)
@quick
@given(i=integers, j=integers)
@example(i=-(2**63), j=-1)
@example(i=-1, j=-1)
@example(i=5, j=0)
def test_integers(expressions, i, j):
    program(f"u, v = np.uint64(i), np.uint64(j)\nreturn ({expressions},)").check(i=i, j=j)


@pytest.mark.parametrize("p", [False, True])
@pytest.mark.parametrize("q", [False, True])
def test_flags(p, q):
    results("p + q, p - q, p * q, -p, +p, p & q, p | q, p ^ q, p < q, p == q, not p, p and q, p or q").check(p=p, q=q)
    results("p * x, p + i, int(p), float(q), a[int(p)], abs(p), max(p, q), p << 3, p / 2, p**2, p // 1").check(p=p, q=q)


@pytest.mark.parametrize(
    "expression",
    "7//2 -7//2 -7%3 7.5%-2 -7.5//2 2**10 2**-2 2**0.5 7/2 1<<40 -9>>1 True+True -True ~5 -0.0 0.0*-1 int(-2.7) "  # noqa: SIM905
    "round(2.5) math.floor(-0.5) abs(-3) "
    "min(2,1.5) 1<2<2 (1+2j)*(3-1j) len(range(5,0)) len(range(0,7,2)) 0xFFFFFFFFFFFFFFFF "
    "math.pi np.inf TABLE[-1] TABLE.size 'a'=='a' 'a'!='b' (1,2,3)[::-1][0] n*gain n**2 -7//n".split(),
)
def test_constants(expression):
    results(expression).check()


@quick
@given(x=st.floats(-1e15, 1e15) | small.map(lambda k: k / 2))
def test_rounding_to_integers(x):
    results("int(x), round(x), math.floor(x), math.ceil(x), math.trunc(x)").check(x=x)


@quick
@given(x=floats, y=floats)
def test_functions_of_numpy(x, y):
    names = "cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh"
    calls = ", ".join(f"np.{name}(x)" for name in names.split())
    # NumPy has vector routines of its own, which it holds to 4 units in the last place.
    results(f"{calls}, np.arctanh(x), np.arctan2(x, y), np.hypot(x, y), abs(x) ** y").check(ulps=4, x=x, y=y)


@quick
@given(x=st.floats(0.01, 0.99), y=st.floats(-30, 30), i=small)
def test_functions_of_math(x, y, i):
    names = "sqrt exp expm1 log log2 log10 log1p sin cos tan sinh cosh tanh asin acos atan asinh atanh erf erfc"
    calls = ", ".join(f"math.{name}(x)" for name in names.split())
    results(f"{calls}, math.atan2(y, x), math.pow(x, y), math.fmod(y, x), math.sin(i), x**y, x**i").check(x=x, y=y, i=i)
    results("x**3, x**-4, pow(x, 7), math.hypot(x, y)").check(ulps=6, x=x, y=y)  # one rounding for each product


@quick
@given(x=moderate, y=moderate, i=small.filter(bool))
def test_complex_numbers(x, y, i):
    program("""
        z, w = complex(x, y), complex(y, i)
        total = 0.0
        for k in range(abs(i)):
            total += z
        return z + w, z - x, x - z, z * w, i * z, z / w, x / z, z / x, -z, z**2, abs(z), z.conjugate(), z == w, total
    """).check(ulps=4, x=x, y=y, i=i)


PROGRAMS = {
    "branches": """
        if x > y:
            r = 1
        elif p and not q:
            r = x
        else:
            if i > 0:
                return (i, j)
            r = True
        return (r, -1)
    """,
    "break and continue": """
        total = 0
        for k in range(i, 9):
            if k == j:
                continue
            if total > 12:
                break
            total += k
        return total, k
    """,
    "ranges": """
        total = 0
        for k in range(i, j, 2):
            total = 3 * total + k
        for k in range(i, j, -1):
            total = 3 * total + k
        for k in range(i, j, j or 1):
            total = 3 * total + k
            k = 100
        return total, len(range(i, j)), len(range(i, j, -3))
    """,
    "while": """
        k, count = abs(i) + 1, 0
        while k != 1:
            k = k // 2 if k % 2 == 0 else 3 * k + 1
            count += 1
        while True:
            count += 2
            if count > j:
                last = count
                break
        return count, last
    """,
    "widening": """
        first, second, third = False, 0, 0
        for k in range(abs(i)):
            third = second
            second = first
            first = first + 0.25
        return first, second, third
    """,
    "first set in a loop": """
        for k in range(abs(i) + 1):
            for l in range(abs(j) + 1):
                last = k * x + l
                if l == 2:
                    break
                pair = (l, last)
        return last, pair[0], pair[1], k, l
    """,
    "first set in a loop, and left before it is set again": """
        for k in range(abs(i) + 2):
            if k > abs(j):
                break
            last = k + 0.5
        return (last,)
    """,
    "first set in a turn that is not the last": """
        for k in range(abs(i) + 2):
            if k == 0:
                kept = x
            if k % 2:
                continue
            even = k
        return kept, even
    """,
    "first set in either of two branches": """
        for k in range(abs(i) + 3):
            if k == 0:
                kept = x
            if k == 1:
                kept = y
        return (kept,)
    """,
    "swapping in a loop": """
        u, v = 0, 1
        for _ in range(i):
            u, v = v, u + v
        return u, v
    """,
    "unrolled": """
        total = 0
        for k in range(n):
            if k == i:
                continue
            if k == j:
                break
            total += gain * a[k]
        for item in (1, x, p):
            total += item
        return total, k
    """,
    "early returns": """
        for k in range(j):
            while k < i:
                if a[k % 5] > x:
                    return k, 1.5
                k += 2
        return first_above(a, y)
    """,
    "tuples": """
        pair = (x, i) if p else (j, y)
        (u, v), w = pair, (1, 2.5, x)
        return u, v, w[i % 3], w[-1 - j % 3], len(w), *w[1:], *pair
    """,
    "named tuples": """
        point = Point(x) if p else Point(q=y, d=1.0)
        for _ in range(i):
            point = Point(point.q, point.d + 1)
        d, _ = point
        return point.d, point[1], point.norm(), d
    """,
    "arguments": """
        return affine(x), affine(x, y), affine(*(x, i)), affine(offset=y, x=j), affine(x, *(y,), offset=1)
    """,
    "tuples of functions": """
        total = x
        for function in (twice, halved, affine):
            total = function(total)
        return total, (twice, halved, abs)[i % 3](y), (twice, halved)[-1](y)
    """,
    "arrays": """
        a[i % 5] += x
        a[-1], a[0] = a[0], a[-1]
        m[j % 2, -1] = i
        m[0][i % 3] *= 2
        u, v, w = m[1]
        return a[i % 5 - 5], m.shape[1], m.size, m.ndim, len(m), u, v, w, TABLE[j % 4]
    """,
    "a read before a write": """
        before = a[0] if p else a[1]
        a[0] = a[1] = 9.0
        return before, a[0]
    """,
    "slices": """
        total = 0.0
        for item in a[i:j]:
            total = 2 * total + item
        tail = a[1:]
        tail[0] = y
        return total, len(a[i:]), len(a[:j]), a[i:j].size, len(m[i:j]), tail[-1], TABLE[1:][1], TABLE[1:3][-1]
    """,
    "views": """
        flat, row = m.reshape(6), m[0] if p else a
        flat[i % 6] = x
        row[1] = y
        return flat[j % 6], m.reshape((3, 2))[2, 0], a[:4].view(np.complex128)[1], len(row), a.view(np.int64)[0]
    """,
    "enumerate and zip": """
        total = 0.0
        for k, (u, v) in enumerate(zip(a, TABLE), 1):
            total += k * u * v
        for row in m:
            for k, item in enumerate(row[j:]):
                total += k * item
        return (total,)
    """,
    "short circuits": """
        return 0 <= i < 5 and a[i] > 0, i < 0 or i > 4 or a[i] > 0, a[i] if -5 <= i < 5 else 0.0, j != 0 and i // j > 1
    """,
}


@pytest.mark.parametrize("name", PROGRAMS)
@given(x=moderate, y=moderate, i=small, j=small, p=st.booleans(), q=st.booleans())
def test_statements(name, x, y, i, j, p, q):
    program(PROGRAMS[name]).check(x=x, y=y, i=i, j=j, p=p, q=q)


@pytest.mark.parametrize("specialised", [False, True])
@pytest.mark.parametrize(
    ("statement", "good", "bad", "message"),
    [
        ("x = a[i]", 4, 5, "an index is out of range"),
        ("a[i] = 1", -5, -6, "an index is out of range"),
        ("m[0, i] += 1", 2, 3, "an index is out of range"),
        ("x = m[i][0]", -2, 2**62, "an index is out of range"),
        ("x = a[1:3][i]", 1, 2, "an index is out of range"),
        ("x = (x, y)[i]", -2, 2, "an index is out of range"),
        ("x = TABLE[i]", 3, 4, "an index is out of range"),
        ("x = TABLE[9] if i else 0", 0, 1, "an index is out of range"),
        ("x = a[7] if i else 0", 0, 1, "an index is out of range"),
        ("x = range(i)[0]", 1, -1, "an index is out of range"),
        ("x = (twice, halved)[i](x)", 1, 2, "an index is out of range"),
        ("x, y = a[:i]", 2, 3, "does not unpack"),
        ("x = m.reshape(i, 2)[0, 0]", 3, 4, "shape"),
        ("for k in range(0, 3, i): pass", 1, 0, "step"),
        ("assert i > 0, 'why'", 1, 0, "'assert i > 0' failed"),
        ("if i: raise ValueError('too hot')", 0, 1, "too hot"),
    ],
)
def test_a_failed_check_names_the_file_and_line(statement, good, bad, message, specialised):
    code = program(f"pass\n{statement}\nreturn (1,)")
    assert not code.run({"i": good}, specialised=specialised)[0]
    fault, case = code.run({"i": bad}, specialised=specialised)
    assert message in fault
    assert fault.endswith(f"{code.file}:3")
    assert (case.a.tolist(), case.m.tolist(), case.numbers[0]) == (A, M, 0)


def test_a_check_that_fails_in_a_helper_stops_its_caller():
    code = program("k, _ = first_above(a, x)\na[0] = 7\nreturn (k,)")
    fault, case = code.run({"x": 1e301})
    line = int(re.search(r":(\d+)$", fault)[1])
    assert "limit > 1e300" in code.text.splitlines()[line - 1]
    assert case.a.tolist() == A


OUTSIDE = """
    [1.0] ; {1: 2} ; LIST[0] ; sum(k for k in a) ; (lambda: 1)() ; f'{x}' ; np.zeros(3) ; a + 1 ; a @ a ; -a
    a.sum() ; a.T[0] ; a[::2] ; a[x] ; a[0, 0] ; m[:, 0] ; a[a] ; a[None] ; a[...] ; a[p] ; a[True] ; max(a) ; max(())
    min(x) ; max() ; max(x, y, key=abs) ; round(x, 2) ; math.log(x, 2) ; math.gamma(x) ; np.sin(a) ; float('nan')
    x & 1 ; ~x ; 1j < x ; 1j**x ; math.sqrt(1j) ; (x, y) + (x,) ; (x, y) == (x, y) ; (x, y)[2] ; x[0] ; x()
    x.nothing ; math.nothing ; nothing ; twice() ; twice(x, x) ; twice(**x) ; twice(*a) ; Point() ; len(x) ; 2**70
    x is y ; x in a ; 'a' + 'b' ; 'a' < 'b' ; range(x) ; print(x) ; isinstance(x, float) ; (k := 1) ; a.reshape(-1)
    a.reshape() ; a.view('nothing') ; a.view(np.float32)[0] ; zip() ; (x, y)[x] ; (x, y)[0.5:] ; (x, y)[::0] ; a()
    positive_or_none(x) is None ; (x if p else None) is None ; (x, None)[i] is None ; not positive_or_none(x)
    Point(x).count(1) ; Point(x)._replace(d=1) ; np.size((x, y)) ; np.size(a, 0) ; int('1') ; np.minimum(x, y, a)
    TABLE() ; np.ndarray.view(x, float) ; (a, x)[i][0] ; 1 << 64 ; 2**62 * 4 ; +a ; +'a' ; (x, y)[i, j]
"""


@pytest.mark.parametrize(
    "statement",
    [
        *(f"x = {expression}" for line in OUTSIDE.strip().splitlines() for expression in line.strip().split(" ; ")),
        "a[1:] = 0",
        "m[0] = 1",
        "a[0] = 1j",
        "a[0] = None",
        "TABLE[0] = 1",
        "TABLE[i:][0] = 1",
        "a += 1",
        "x.real = 1",
        "x, y = 1, 2, 3",
        "x, *y = 1, 2, 3",
        "x, y = x",
        "del x",
        "import os",
        "global LIST",
        "def inner(): pass",
        "with x: pass",
        "for k in x: pass",
        "for k in 'ab': pass",
        "if a: pass",
        "k = x if p else a; x = k",
        "x = later; later = 1",
    ],
)
def test_what_is_outside_the_subset_is_refused_with_its_file_and_line(statement):
    code = program(f"pass\n{statement}\nreturn (1,)")
    with pytest.raises(Unsupported) as refusal:
        code.run({})
    assert refusal.value.where == f"{code.file}:3"


def test_recursion_is_refused():
    with pytest.raises(Unsupported, match="'factorial' calls itself"):
        results("factorial(i)").run({})
