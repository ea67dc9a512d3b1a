"""`Lanes`: a number that holds one single-precision value for each of several patches.

Compiled code does arithmetic on it as on a float, so the equations read as in the papers, yet
every operation is a vector instruction. The type is LLVM's own vector of floats, so it fits any
processor: sixteen lanes in an AVX-512 register, else eight in one of AVX2 or two of SSE or NEON.

The only liberty taken with IEEE arithmetic is the fused multiply-add, so NaN behaves as NaN.
All of this works in compiled functions only.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, codegen, types
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer, infer_global
from numba.extending import lower_builtin, models, register_model


def _has_avx512() -> bool:
    chosen = numba.config.CPU_FEATURES  # None, unless the user has set NUMBA_CPU_FEATURES
    return "+avx512f" in (codegen.get_host_cpu_features() if chosen is None else chosen)


WIDTH = 16 if _has_avx512() else 8

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
"""The result of comparing lanes. Combine with `&`, `|` and `~`; use with `where`."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_INTERNAL = {
    "error_model": "numpy",  # a division by zero must not raise
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # nothing is allocated, so nothing needs counting
}


def inlined(function: _Function) -> _Function:
    """Compile a function into each of its callers."""
    return cast(_Function, numba.njit(function, forceinline=True, **_INTERNAL))


# The two types, as numba and LLVM see them

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(_INT, WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class _LanesType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _broadcast(context: Any, builder: Any, source: Any, _target: Any, value: Any) -> Any:
    single = context.cast(builder, value, source, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), single, _INT(0))
    return builder.shuffle_vector(first, first, _INTS([0] * WIDTH))


lower_cast(types.Float, _LanesType)(_broadcast)
lower_cast(types.Integer, _LanesType)(_broadcast)


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> Any:
    """Make `emit(builder, *arguments)` the meaning of a function or an operator on lanes."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, _keywords: Any) -> Any:
            is_ours = function.__module__ == __name__ or {_lanes, _mask} & set(arguments)
            fits = len(arguments) == len(signature.args) and all(
                map(self.context.can_convert, arguments, signature.args)
            )
            return signature if is_ours and fits else None

    infer_global(function, types.Function(infer(Template)))
    lower_builtin(function, *signature.args)(
        lambda _context, builder, _signature, arguments: emit(builder, *arguments)
    )
    return function


def _primitive(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits instructions into one that compiled code calls."""
    return lambda emit: _define(emit, signature, emit)


def _llvm(name: str) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        full_name = f"llvm.{name}.v{WIDTH}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [x])

    return emit


def _define_operators() -> None:
    def arithmetic(instruction: str) -> Callable[..., Any]:
        return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"])

    def comparison(symbol: str) -> Callable[..., Any]:
        return lambda builder, x, y: builder.fcmp_ordered(symbol, x, y)

    for name, instruction in (
        ("add", "fadd"),
        ("sub", "fsub"),
        ("mul", "fmul"),
        ("truediv", "fdiv"),
    ):
        for spelling in (name, f"i{name}"):
            _define(getattr(operator, spelling), _lanes(_lanes, _lanes), arithmetic(instruction))
    for name, symbol in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
        _define(getattr(operator, name), _mask(_lanes, _lanes), comparison(symbol))
    _define(operator.neg, _lanes(_lanes), ir.IRBuilder.fneg)
    _define(abs, _lanes(_lanes), _llvm("fabs"))
    _define(operator.and_, _mask(_mask, _mask), ir.IRBuilder.and_)
    _define(operator.or_, _mask(_mask, _mask), ir.IRBuilder.or_)
    _define(operator.invert, _mask(_mask), lambda builder, x: builder.xor(x, _BITS([1] * WIDTH)))


_define_operators()


# Primitives. Compiled code calls them without the first argument.


@_primitive(_lanes(_lanes))
def lanes(_builder: Any, number: Any) -> Any:
    """Put a number in every lane."""
    return number


@_primitive(_lanes(_mask, _lanes, _lanes))
def where(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    return builder.select(condition, if_true, if_false)


@_primitive(types.boolean(_mask))
def any_lane(builder: Any, condition: Any) -> Any:
    bits = builder.bitcast(condition, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_primitive(types.float32(_lanes, types.intp))
def lane(builder: Any, x: Any, index: Any) -> Any:
    return builder.extract_element(x, index)


@_primitive(_lanes(_lanes))
def sqrt(builder: Any, x: Any) -> Any:
    return _llvm("sqrt")(builder, x)


_block = types.Array(types.float32, 2, "C")
_spectra = types.Array(types.float64, 2, "C")
_indices = types.Array(types.intp, 1, "C")
_DATA_POINTER = 4  # in numba's array structure, after meminfo, parent, nitems and itemsize


def _address(builder: Any, array: Any, offset: Any) -> Any:
    return builder.gep(builder.extract_value(array, _DATA_POINTER), [offset])


def _row_address(builder: Any, block: Any, row: Any) -> Any:
    first = _address(builder, block, builder.mul(row, row.type(WIDTH)))
    return builder.bitcast(first, _FLOATS.as_pointer())


@_primitive(_lanes(_block, types.intp))
def load(builder: Any, block: Any, row: Any) -> Any:
    """Read one row of a float32 array that is `WIDTH` wide."""
    return builder.load(_row_address(builder, block, row), align=4)


@_primitive(_lanes(_block, types.intp, _lanes))
def store(builder: Any, block: Any, row: Any, x: Any) -> Any:
    builder.store(x, _row_address(builder, block, row), align=4)
    return x


@_primitive(types.intp(_block, types.intp, _spectra, types.intp, _indices))
def _transpose(builder: Any, block: Any, first: Any, spectra: Any, bands: Any, rows: Any) -> Any:
    """Turn a square of `WIDTH` spectra and bands on its side, by perfect shuffles."""
    doubles = ir.VectorType(ir.DoubleType(), WIDTH).as_pointer()
    square = []
    for place in range(WIDTH):
        row = builder.load(_address(builder, rows, _INT(place)))
        start = _address(builder, spectra, builder.add(builder.mul(row, bands), first))
        values = builder.load(builder.bitcast(start, doubles), align=8)
        square.append(builder.fptrunc(values, _FLOATS))
    half = WIDTH // 2
    zips = [_INTS([start + i // 2 + i % 2 * WIDTH for i in range(WIDTH)]) for start in (0, half)]
    for _ in range(WIDTH.bit_length() - 1):
        pairs = zip(square[:half], square[half:], strict=True)
        square = [builder.shuffle_vector(x, y, order) for x, y in pairs for order in zips]
    for place, values in enumerate(square):
        row = builder.add(first, first.type(place))
        builder.store(values, _row_address(builder, block, row), align=4)
    return first


@inlined
def gather(block: Any, spectra: Any, rows: Any) -> None:
    """Fill a block's lanes with `WIDTH` rows of spectra, which have at least as many bands."""
    bands = len(block)
    for first in range(0, bands, WIDTH):
        _transpose(block, min(first, bands - WIDTH), spectra, bands, rows)


@_primitive(_lanes(_lanes))
def _two_to_the(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, _INTS), _INTS([127] * WIDTH))
    return builder.bitcast(builder.shl(biased, _INTS([23] * WIDTH)), _FLOATS)


@_primitive(_lanes(_lanes))
def _binary_exponent(builder: Any, positive: Any) -> Any:
    biased = builder.lshr(builder.bitcast(positive, _INTS), _INTS([23] * WIDTH))
    return builder.sitofp(builder.sub(biased, _INTS([127] * WIDTH)), _FLOATS)


# Elementary functions, good to a few parts in ten million. libm's would work lane by lane.

_LN2 = math.log(2)
_SQRT2 = math.sqrt(2)
_ROUNDER = 1.5 * 2**23  # adding it pushes the fraction out of a single-precision number


@inlined
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return where(x < low, low, where(x > high, high, x))


@inlined
def _exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return 2^k and e^r - 1, where x = k·ln 2 + r. Holds for |x| < 87."""
    k = (x * (1 / _LN2) + _ROUNDER) - _ROUNDER
    r = x - k * _LN2
    r2 = r * r
    series = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120) + r2 * (1 / 720))
    return _two_to_the(k), r + r2 * series


@inlined
def exp(x: Lanes) -> Lanes:
    scale, excess = _exp_parts(x)
    return scale * excess + scale


@inlined
def expm1(x: Lanes) -> Lanes:
    scale, excess = _exp_parts(x)
    return scale * excess + (scale - 1)


@inlined
def log(x: Lanes) -> Lanes:
    """Holds for positive, finite x: k·ln 2, plus the artanh series of the rest."""
    k = _binary_exponent(x * _SQRT2)
    scale = _two_to_the(k)
    s = (x - scale) / (x + scale)
    s2 = s * s
    return k * _LN2 + s * (2 + s2 * (2 / 3 + s2 * (2 / 5 + s2 * (2 / 7))))


@inlined
def log1p(x: Lanes) -> Lanes:
    rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) * (1 / rounded)
