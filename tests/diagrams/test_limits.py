"""Hostile files, checked in a process whose memory is capped. A limit on its processor time ends one that spins."""

import json
import subprocess
import sys

import pytest

import sunwire

CHECKER = """
import json, os, resource, signal, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import sunwire
sunwire.Diagram.from_yaml("blocks: {a: {type: Expression, expression: t}}").check()  # imports
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 10**9
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

def give_up(*_):
    raise TimeoutError
signal.signal(signal.SIGPROF, give_up)

outcomes = {}
for name in sys.argv[1:]:
    signal.setitimer(signal.ITIMER_PROF, 10)
    try:
        outcomes[name] = sunwire.load(f"{name}.yaml").check() and "accepted"
    except Exception as error:
        outcomes[name] = f"{type(error).__name__}: {error}"
print(json.dumps(outcomes))
"""
CLOCK = "blocks: {c: {type: Clock}}\n"


def lines(line, count=40):
    return "".join(line.format(k=k, j=k - 1) + "\n" for k in range(1, count))


def copies_of(block):
    return f"{{type: Subsystem, count: 1000, blocks: {{a: {block}}}}}"


HOSTILE = {
    "aliases": ("a0: &a0 [x]\n" + lines("a{k}: &a{k} [*a{j}, *a{j}]"), "counting repeats by alias"),
    "merges": ("a0: &a0 {x: 1}\n" + lines("a{k}: &a{k} {{<<: *a{j}, y{k}: *a{j}}}"), "counting repeats by alias"),
    "aliased_text": (f"title: &a {'x' * 10**6}\n{CLOCK}record: [{'*a,' * 10**5}]", "counting repeats by alias"),
    "aliased_depth": ("a0: &a0 x\n" + lines("a{k}: &a{k} " + "[" * 45 + "*a{j}" + "]" * 45), "nests over 50 deep"),
    "own_alias": ("a: &a [*a]", "nothing earlier is marked"),
    "brackets": ("a: " + "[" * 10**6, "nested more than 50 deep"),
    "braces": ("a: " + "{a: " * 10**5, "nested more than 50 deep"),
    "dashes": ("- " * 10**6, "nested more than 50 deep"),
    "size": ("#" * 4_000_001, "larger than the limit"),
    "tower": ("parameters: {a: $(9**9**9)}", "too large"),
    "tower_in_block": ("blocks: {a: {type: Expression, expression: t + 9**9**9}}", "too large"),
    "squares": ("parameters:\n  a0: 1.1\n" + lines("  a{k}: $(a{j} * a{j})"), "too large"),
    "doubled_text": ("parameters:\n  a0: xx\n" + lines("  a{k}: $a{j}$a{j}"), "the text grows"),
    "doubled_list": ("parameters:\n  a0: [x]\n" + lines("  a{k}: [$a{j}, $a{j}]"), "expand to more than"),
    "repeated_text": (f"parameters: {{a: {'x' * 10**6}}}\n{CLOCK}record: [{'$a,' * 10**4}]", "expand to more than"),
    "long_path": (f"{CLOCK}wires: [c{'.a' * 10**5} -> c.enable]", "not of the form"),
    "open_brackets": (f"blocks: {{a: {{type: Gain, count: 2, k: '{'$(' * 10**5}'}}}}", "is not closed"),
    "itself": ("blocks: {me: {type: Subsystem, file: itself.yaml}}", "includes itself"),
    "ping": ("blocks: {a: {type: Subsystem, file: pong.yaml}}", "includes itself"),
    "pong": ("blocks: {a: {type: Subsystem, file: ping.yaml, count: 9}}", "includes itself"),
    "own_base": ("extends: own_base.yaml", "extends itself"),
    "endless_base": ("extends: /dev/zero", "not a plain file"),
    "tenfold": ("blocks: {top: {type: Subsystem, file: level1.yaml}}", "grows beyond"),
    "copies": (f"blocks: {{a: {copies_of(copies_of('{type: Clock}'))}}}", "grows beyond"),
    "buffers": ("blocks: {a: {type: Delay, time: 1, capacity: 1e7, u: 1, count: 1000}}", "states exceed the limit"),
    "femtosecond": ("blocks: {a: {type: SampleHold, period: 1 fs, u: 1}}\nsimulate: {stop: 365 d}", "1e+12 samples"),
    "recording": (CLOCK + "simulate: {stop: 365 d}\nrecord: {interval: 1 ns}", "exceed the limit"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("needs Linux, to cap the memory")
    folder = tmp_path_factory.mktemp("hostile")
    for name, (text, _) in HOSTILE.items():
        (folder / f"{name}.yaml").write_text(text)
    for level in range(1, 10):
        inner = lines(f"  s{{k}}: {{{{type: Subsystem, file: level{level + 1}.yaml}}}}", 11)
        (folder / f"level{level}.yaml").write_text(f"blocks:\n{inner}")
    printed = subprocess.check_output([sys.executable, "-c", CHECKER, *HOSTILE], cwd=folder)
    return json.loads(printed)


@pytest.mark.parametrize("name", HOSTILE)
def test_a_file_that_would_grow_without_bound_is_refused(name, outcomes):
    assert outcomes[name].startswith("InputError: ")
    assert HOSTILE[name][1] in outcomes[name]


def test_one_large_subsystem_among_many_small_ones_is_within_the_limit():
    small = lines("  s{k}: {{type: Subsystem, blocks: {{c: {{type: Clock}}}}}}", 200)
    model = sunwire.Diagram.from_yaml(f"blocks:\n{small}  many: {{type: Clock, count: 600}}").check()
    assert "many.599" in model.blocks
