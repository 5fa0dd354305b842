"""From LLVM's text to machine code for this processor, and from that to functions that can be called."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from llvmlite import binding as llvm

_numbers = itertools.count()


@functools.cache
def processor() -> tuple[str, str, str]:
    """Its triple, name and features."""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def has_fma() -> bool:
    triple, _, features = processor()
    return "+fma" in features.split(",") or triple.startswith(("aarch64", "arm64"))


def object_code(text: str, optimised: bool) -> bytes:
    machine = _target(optimised)
    with llvm.create_context() as context, llvm.parse_assembly(text, context) as module:
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        if optimised:
            # Level 2 takes half as long again, and its code is no faster. The front end has unrolled and vectorised
            # what gains from it, and the other loops make two or three turns.
            options = llvm.create_pipeline_tuning_options(speed_level=1)
            options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
            options.slp_vectorization = False
            with llvm.create_pass_builder(machine, options) as builder, builder.getModulePassManager() as passes:
                passes.run(module, builder)
        return machine.emit_object(module)


def link(code: bytes, exports: Iterable[str], imports: Mapping[str, int]) -> Any:
    """The result gives the address of each export by its name. The code stays in memory for as long as it is kept."""
    library = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
    for name, address in imports.items():
        library.import_symbol(name, address)
    for name in exports:
        library.export_symbol(name)
    return library.link(_linker(), f"unit{next(_numbers)}")


@functools.cache
def _target(optimised: bool) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(name, features, opt=int(optimised), reloc="pic", codemodel="small", jit=True)


@functools.cache
def _linker() -> Any:
    return llvm.create_lljit_compiler(_target(False), use_jit_link=True, suppress_errors=True)
