import types

import numba
import pytest

from sunwire.engine.compiler.fingerprint import fingerprint, functions_called

POINT = "import typing\nclass Point(typing.NamedTuple):\n x: float = 1\n def twice(self): return 2 * self.x\n"


def caller_of(helper_source, module="helpers", file="helpers.py"):
    helpers = types.ModuleType(module)
    helpers.numba, helpers.helpers = numba, helpers
    exec(compile(helper_source, file, "exec"), vars(helpers))
    return eval("lambda x: helpers.helper(x)", {"helpers": helpers, "__name__": "caller"})


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("def helper(x): return x + 1", "+", "-"),
        ("def helper(x): return x * 1", "1", "1.0"),
        ("K = 1.5\ndef helper(x): return K * x", "1.5", "2.5"),
        ("def helper(x, k=1): return k * x", "1", "2"),
        ("import numpy\nT = numpy.ones(2000)\nT[1000] = 3\ndef helper(x): return T[x]", "= 3", "= 4"),
        ("@numba.njit\ndef helper(x): return x + 1", "+", "-"),
        ("def helper(x, *, k=1): return k * x", "1", "2"),
        ("def inner(x): return 1\nALL = (inner,)\ndef helper(x): return ALL[0](x)", "1", "2"),
        ("class Gains: k = 1\ndef helper(x): return Gains.k * x", "1", "2"),
        ("import types\nS = types.SimpleNamespace(k=1)\ndef helper(x): return S.k * x", "1", "2"),
        (f"{POINT}def helper(x): return Point().x", "1", "3"),
        (f"{POINT}def helper(x): return Point(x).twice()", "2", "3"),
        (f"{POINT}P = Point()\ndef helper(x): return P.twice()", "2", "3"),
        ("@numba.vectorize\ndef helper(x): return x + 1", "+", "-"),
        ("@numba.extending.intrinsic\ndef helper(context, x): return 1", "1", "2"),
    ],
)
def test_a_change_in_another_module_changes_the_fingerprint(source, old, new):
    assert fingerprint(caller_of(source)) == fingerprint(caller_of(f"{source}  # a remark"))
    assert fingerprint(caller_of(source)) != fingerprint(caller_of(source.replace(old, new)))


@pytest.mark.parametrize(("module", "place_counts"), [("helpers", True), ("sunwire.blocks.helpers", False)])
def test_the_place_of_a_function_counts_only_if_it_is_a_users(module, place_counts):
    source = "def helper(x):\n    return x[1]"
    first = fingerprint(caller_of(source, module))
    moved = [caller_of(f"\n{source}", module), caller_of(source.replace("\n", "\n\n"), module)]
    for caller in [*moved, caller_of(source, module, "other.py")]:
        assert (fingerprint(caller) != first) == place_counts


def test_functions_are_found_in_modules_and_tuples():
    caller = caller_of("def one(x): pass\ndef two(x): pass\nhelper = (one, (two, abs))")
    assert {function.__name__ for function in functions_called(caller)} == {"one", "two"}
