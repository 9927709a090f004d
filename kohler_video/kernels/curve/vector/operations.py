"""Vector operations that Numba cannot spell, as pieces of LLVM IR for intrinsics."""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils

BLOCK = 64  # pixels compared at once: one bit each of an I64
I1, I32, I64 = (ir.IntType(bits) for bits in (1, 32, 64))
Value = Any  # llvmlite is not annotated


def address(context: Any, builder: Any, array_type: Any, array: Value, index: Value) -> Value:
    """The address of element `index` of a contiguous array, counted flat."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def load(builder: Any, pointer: Value, lanes: int) -> Value:
    vector_type = ir.VectorType(pointer.type.pointee, lanes)
    return builder.load(builder.bitcast(pointer, vector_type.as_pointer()), align=1)


def store(builder: Any, vector: Value, pointer: Value) -> None:
    builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=1)


def prefetch(builder: Any, pointer: Value) -> None:
    """Start to load a cache line of bytes. The address need not be valid."""
    signature = ir.FunctionType(ir.VoidType(), [pointer.type, I32, I32, I32])
    function = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], signature)
    builder.call(function, [pointer, I32(0), I32(3), I32(1)])  # to read, into every level, as data


def pick(builder: Any, vector: Value, lanes: list[int], following: Value = None) -> Value:
    """The given lanes of `vector`, which `following` continues."""
    second = vector if following is None else following
    return builder.shuffle_vector(vector, second, ir.VectorType(I32, len(lanes))(lanes))


def splat(builder: Any, scalar: Value, lanes: int) -> Value:
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
    return pick(builder, single, [0] * lanes)


def store_kept(context: Any, builder: Any, vector: Value, keep: Value, pointer: Value) -> Value:
    """Store side by side the lanes whose bit is set in `keep`, and return how many they are.

    What follows them, up to a whole block, is overwritten.
    """
    _triple, _cpu, features = context.codegen().magic_tuple()
    width = vector.type.element.width
    compress: Callable[[Any, Value, Value], Value]
    if "+avx512vbmi2" in features and "+avx512bw" in features:
        compress, lanes = _compress_avx512, 512 // width
    elif "+avx2" in features and width == 32:  # it can permute eight such lanes at once
        compress, lanes = partial(_compress_by_table, unit=32), 8
    else:
        compress, lanes = partial(_compress_by_table, unit=8), 128 // width
    pointer = builder.bitcast(pointer, vector.type.element.as_pointer())
    for start in range(0, vector.type.count, lanes):
        part = pick(builder, vector, list(range(start, start + lanes)))
        bits = builder.and_(builder.lshr(keep, I64(start)), I64((1 << lanes) - 1))
        # Compressing straight to memory is microcoded on Zen 4: compress, then store it all.
        store(builder, compress(builder, part, bits), pointer)
        pointer = builder.gep(pointer, [builder.ctpop(bits)])
    return builder.ctpop(keep)


def _compress_avx512(builder: Any, vector: Value, bits: Value) -> Value:
    lanes = vector.type.count
    flags = builder.bitcast(builder.trunc(bits, ir.IntType(lanes)), ir.VectorType(I1, lanes))
    name = f"llvm.x86.avx512.mask.compress.v{lanes}i{vector.type.element.width}"
    signature = ir.FunctionType(vector.type, [vector.type, vector.type, flags.type])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, [vector, vector, flags])


def _compress_by_table(builder: Any, vector: Value, bits: Value, unit: int) -> Value:
    """Plain IR for any processor. LLVM makes it one shuffle, of parts of `unit` bits."""
    parts = vector.type.count * vector.type.element.width // unit
    table = _shuffle_table(builder.module, vector.type.count, parts)
    order = load(builder, builder.gep(table, [I64(0), builder.mul(bits, I64(parts))]), parts)
    source = builder.bitcast(vector, ir.VectorType(ir.IntType(unit), parts))
    order, result = builder.zext(order, source.type), source.type(None)
    for part in range(parts):
        value = builder.extract_element(source, builder.extract_element(order, I32(part)))
        result = builder.insert_element(result, value, I32(part))
    return builder.bitcast(result, vector.type)


def _shuffle_table(module: Any, lanes: int, parts: int) -> Value:
    """For each set of kept lanes, the order of a vector's parts that brings them to the front."""
    name = f"kohler_shuffles_{lanes}_{parts}"
    if name in module.globals:
        return module.globals[name]
    orders = bytearray()
    for bits in range(1 << lanes):
        kept = bytes(part for part in range(parts) if bits >> (part * lanes // parts) & 1)
        orders += kept.ljust(parts, b"\0")
    return cgutils.global_constant(module, name, cgutils.make_bytearray(orders))
