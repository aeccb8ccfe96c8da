"""The global names of a kernel, which each device replaces with its own forms."""

import builtins
import dis
import hashlib
import linecache
from collections.abc import Callable, Sequence
from functools import cache
from types import CodeType, FunctionType
from typing import Any

from bouncelight.devices import language


@cache
def referenced(function: FunctionType) -> dict[str, Any]:
    """The built-in and module-level names that a function uses, with their values."""
    code, scope = function.__code__, vars(builtins) | function.__globals__
    if code.co_freevars or any(isinstance(value, CodeType) for value in code.co_consts):
        raise TypeError(f"{function.__name__}: a kernel has no closures or inner functions")
    names = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    return {name: scope[name] for name in names}


def rebind(function: FunctionType, translate: Callable[[Any], Any], code: CodeType) -> FunctionType:
    """A copy of a function, with this code, in which each name stands for its translation."""
    scope = {name: translate(value) for name, value in referenced(function).items()}
    scope["__name__"] = function.__module__
    return FunctionType(code, scope, function.__name__)


def generated_kernel(
    name: str, parameters: Sequence[str], body: Sequence[str], **uses: Any
) -> language.Kernel[...]:
    """From lines of source, which are kept where `inspect` looks, since CuPy reads them."""
    heading = f"@kernel\ndef {name}({', '.join(['top', 'bottom', *parameters])}):"
    source = "\n    ".join([heading, *body]) + "\n"
    file = f"<bouncelight {hashlib.sha256(source.encode()).hexdigest()}>"
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    scope = vars(language) | uses
    exec(compile(source, file, "exec"), scope)
    made: language.Kernel[...] = scope[name]
    return made
