"""Turn LLVM IR into machine code for this processor, and load it."""

from functools import cache
from threading import Lock
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from .disk_cache import kept_on_disk

_BUSY = Lock()
_SPEED = 2  # LLVM's level of optimisation


def machine_code(ir: str, symbol: str) -> int:
    """The address of a function that the IR defines. It stays valid until the process ends."""
    with _BUSY:
        return int(_loaded(ir).get_function_address(symbol))


@cache
def _loaded(ir: str) -> Any:
    key = f"{llvmlite.__version__} {llvm.llvm_version_info} {_processor()} {_SPEED}\n{ir}"
    code = kept_on_disk(key, lambda: _compiled(ir))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _compiled(ir: str) -> bytes:
    target, module = _target(), llvm.parse_assembly(ir)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    # Most loops are over a handful of items, so unrolling or vectorising them only costs time.
    if hasattr(llvm, "PassManagerBuilder"):  # up to llvmlite 0.44
        options, passes = llvm.PassManagerBuilder(), llvm.ModulePassManager()
        options.opt_level, options.inlining_threshold = _SPEED, 0
        options.disable_unroll_loops = True
        target.add_analysis_passes(passes)
        passes.add_type_based_alias_analysis_pass()
        options.populate(passes)
        passes.run(module)
    else:
        options = llvm.create_pipeline_tuning_options(_SPEED)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        builder = llvm.create_pass_builder(target, options)
        builder.getModulePassManager().run(module, builder)
    return bytes(target.emit_object(module))


def _target() -> Any:
    """A new one each time, since an engine owns its target."""
    triple, name, features = _processor()
    relocation = (
        "static" if triple.startswith("x86") else "pic" if "powerpc" in triple else "default"
    )
    return llvm.Target.from_triple(triple).create_target_machine(
        name, features, _SPEED, relocation, "jitdefault", jit=True
    )


@cache
def _processor() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features
