"""Turn IR into machine code for a processor."""

import ctypes
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import llvmlite.binding as llvm

_COMPILING = Lock()


class Processor(NamedTuple):
    triple: str
    name: str
    features: str  # as in "+avx2,-avx512f"

    @property
    def width(self) -> int:
        """How many reals a vector register holds."""
        features = self.features.split(",")
        return 8 if "+avx512f" in features else 4 if "+avx2" in features else 2


@cache
def this_processor() -> Processor:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return Processor(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


class Program:
    """Compiled functions, which last as long as this object. They release the GIL."""

    def __init__(self, text: str, processor: Processor) -> None:
        with _COMPILING:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = target_machine(processor)
            self._engine = llvm.create_mcjit_compiler(parse(text, machine), machine)
            self._engine.finalize_object()

    def address(self, name: str) -> int:
        return int(self._engine.get_function_address(name))

    def function(self, name: str, arguments: int) -> Any:
        return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + arguments))(self.address(name))


def target_machine(processor: Processor) -> Any:
    target = llvm.Target.from_triple(processor.triple)
    return target.create_target_machine(processor.name, processor.features, opt=2, jit=True)


def parse(text: str, machine: Any) -> Any:
    """The IR is written as it should run, so no optimiser passes over it."""
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    return module
