"""The intermediate representation: typed scalars and short vectors, memory, calls and structured control flow.

There is no allocation, no exception and no jump but out of a `Region` or back to its start, so each statement has a
direct counterpart in C as well as in LLVM.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from numpy.typing import NDArray


class Type(Enum):
    BOOL, INT, UINT, FLOAT, POINTER = "bool", "int", "uint", "float", "pointer"
    QUAD = "vector of four floats"

    __hash__ = object.__hash__  # Enum's own is slow


BOOL, INT, UINT, FLOAT, POINTER, QUAD = Type
LANES = 4  # of a quad


@dataclass(eq=False, slots=True)
class Temporary:
    """The result of one statement, or an argument."""

    type: Type


@dataclass(eq=False, slots=True)
class Variable:
    """A local that `set` assigns any number of times. It starts as zero."""

    type: Type


@dataclass(frozen=True, slots=True)
class Literal:
    type: Type
    value: Any  # of a vector, the number in every lane


@dataclass(eq=False, slots=True)
class StaticArray:
    """The address of an array that is part of the program."""

    array: NDArray[Any]
    type: Type = POINTER


WORKSPACE = Temporary(POINTER)  # every function has it: the address that the entry point was given

Operand = Temporary | Variable | Literal | StaticArray


@dataclass(eq=False, slots=True)
class Operation:
    """
    add sub mul div rem neg and or xor shl shr    `div` and `rem` of integers round towards zero
    lt le eq ne select convert                    only `ne` holds for NaN
    fma                                           a b + c, with one rounding where the processor can
    math                                          the function of C's math library that `detail` names
    get set                                       of a `Variable`
    offset                                        a pointer and a number of bytes
    load store                                    `detail` is a `Storage`
    vector lane shuffle                           `detail` has the lanes to pick, from the operands end to end
    none_below                                    whether no lane of one vector is less than that of another
    seldom                                        its operand, with a hint that it is mostly false
    invoke                                        the C function at the first operand; the result is an integer
    """

    result: Temporary | None
    name: str
    operands: tuple[Operand, ...]
    detail: Any = None


@dataclass(frozen=True, slots=True)
class Storage:
    """How a value lies in memory."""

    bits: int = 64  # of an integer or a flag
    signed: bool = True
    constant: bool = False  # it does not change while compiled code runs


@dataclass(eq=False, slots=True)
class Call:
    results: tuple[Temporary, ...]
    function: "Function"
    arguments: tuple[Operand, ...]


@dataclass(eq=False, slots=True)
class If:
    condition: Operand
    then: "Body" = field(default_factory=list)
    otherwise: "Body" = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Region:
    """Runs once, unless a `Jump` starts it again."""

    body: "Body" = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Jump:
    """To the end of an enclosing block, or `back` to its start."""

    block: Region
    back: bool = False


Body = list["Operation | Call | If | Region | Jump | Body"]


@dataclass(eq=False)
class Function:
    name: str
    parameters: tuple[Temporary, ...]
    body: Body | None = field(default_factory=list)  # None if another unit defines it
    results: tuple[Operand, ...] = ()
    variables: list[Variable] = field(default_factory=list)
    exported: bool = False
    is_cold: bool = False
    callers: int = 0


@dataclass
class TranslationUnit:
    """What is compiled together. An entry point has no parameters, and returns one integer."""

    functions: list[Function] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)  # what each status of a failed check means
