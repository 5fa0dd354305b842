"""What firmware's names bind to, and how its dependencies are found."""

import subprocess

import pytest

import sunwire
from sunwire.blocks import CFunction
from support import program

STEP = "void step(const double *in, double *out, double *state, const double *parameters)"
CALLS_HELPER = f"double helper(void); static int calls; {STEP} {{ out[0] = helper() + ++calls; }}"


def build(folder, name, code, *options):
    (folder / f"{name}.c").write_text(code)
    command = [program("cc"), "-shared", "-fPIC", "-o", f"lib{name}.so", f"{name}.c", *options]
    subprocess.run(command, cwd=folder, check=True)
    return folder / f"lib{name}.so"


def after_three_calls(file, **options):
    diagram = sunwire.Diagram(allow_code=True)
    for name in "ab":
        diagram.add(name, CFunction(file=file, outputs=["y"], period=1, **options))
        diagram.measure(name, final=f"{name}.y")
    return list(diagram.run(stop=2.5).measures.values())


@pytest.mark.parametrize("is_built", [False, True])
def test_its_own_names_come_before_those_of_the_c_library(tmp_path, is_built):
    code = f"int daylight; __attribute__((noinline)) long random(void) {{ return 7; }} {STEP}"
    library = build(tmp_path, "own", code + "{ out[0] = daylight += random(); }")
    assert after_three_calls(library if is_built else tmp_path / "own.c") == [21, 21]


@pytest.mark.parametrize("place", [".", "lib"])
def test_a_library_finds_its_dependencies_from_where_it_lies(tmp_path, place):
    (tmp_path / place).mkdir(exist_ok=True)
    build(tmp_path / place, f"helper{len(place)}", "double helper(void) { return 40; }")
    options = f"-L{place}", f"-lhelper{len(place)}", f"-Wl,-rpath,$ORIGIN/{place}"
    assert after_three_calls(build(tmp_path, "main", CALLS_HELPER, *options)) == [43, 43]


def test_source_finds_a_library_beside_it(tmp_path):
    build(tmp_path, "beside", "double helper(void) { return 40; }")
    (tmp_path / "main.c").write_text(CALLS_HELPER)
    assert after_three_calls(tmp_path / "main.c", flags="-L. -lbeside") == [43, 43]


def test_a_library_that_does_not_look_beside_itself_is_told_how(tmp_path):
    build(tmp_path, "unseen", "double helper(void) { return 40; }")
    with pytest.raises(sunwire.InputError, match=r"libunseen.so.*-rpath,'\$ORIGIN'"):
        after_three_calls(build(tmp_path, "main", CALLS_HELPER, "-L.", "-lunseen"))


@pytest.mark.parametrize(
    ("folder", "flags"),
    [(r"C:\fw\include", r"-IC:\fw\include"), (r"C:\my fw", r'-I"C:\my fw"'), ("my fw", r"-Imy\ fw")],
)
def test_paths_in_flags_reach_the_compiler_whole(tmp_path, folder, flags):
    program("cc")
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "gain.h").write_text("#define GAIN 5")
    (tmp_path / "main.c").write_text(f'#include "gain.h"\n{STEP} {{ out[0] = GAIN; }}')
    assert after_three_calls(tmp_path / "main.c", flags=flags) == [5, 5]
