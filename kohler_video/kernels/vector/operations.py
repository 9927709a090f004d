"""Vector operations that Numba cannot spell, as pieces of LLVM IR for intrinsics."""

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


def pick(builder: Any, vector: Value, lanes: list[int], following: Value = None) -> Value:
    """The given lanes of `vector`, which `following` continues."""
    second = vector if following is None else following
    return builder.shuffle_vector(vector, second, ir.VectorType(I32, len(lanes))(lanes))


def splat(builder: Any, scalar: Value, lanes: int) -> Value:
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
    return pick(builder, single, [0] * lanes)


def differing(builder: Any, a: Value, b: Value) -> Value:
    """One bit for each lane in which two blocks differ."""
    return builder.bitcast(builder.icmp_unsigned("!=", a, b), I64)


def low_and_difference(builder: Any, a: Value, b: Value) -> tuple[Value, Value]:
    rising = builder.icmp_unsigned("<", a, b)
    lo, hi = builder.select(rising, a, b), builder.select(rising, b, a)
    return lo, builder.sub(hi, lo)


def join(builder: Any, high: Value, low: Value) -> Value:
    """Lanes of twice the width, from their halves."""
    bits = low.type.element.width
    wide = ir.VectorType(ir.IntType(2 * bits), BLOCK)
    shifted = builder.shl(builder.zext(high, wide), wide([bits] * BLOCK))
    return builder.or_(shifted, builder.zext(low, wide))


def store_kept(context: Any, builder: Any, vector: Value, keep: Value, pointer: Value) -> Value:
    """Store side by side the lanes whose bit is set in `keep`, and return how many they are.

    What follows them, up to a whole block, is overwritten.
    """
    _triple, _cpu, features = context.codegen().magic_tuple()
    native = "+avx512vbmi2" in features and "+avx512bw" in features
    lanes = (512 if native else 128) // vector.type.element.width
    compress = _compress_avx512 if native else _compress_by_table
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


def _compress_by_table(builder: Any, vector: Value, bits: Value) -> Value:
    """Plain IR for any processor; LLVM makes one byte shuffle of it where there is one."""
    table = _shuffle_table(builder.module, vector.type.count)
    order = load(builder, builder.gep(table, [I64(0), builder.mul(bits, I64(16))]), 16)
    source = builder.bitcast(vector, order.type)
    result = order.type(None)
    for byte in range(16):
        value = builder.extract_element(source, builder.extract_element(order, I32(byte)))
        result = builder.insert_element(result, value, I32(byte))
    return builder.bitcast(result, vector.type)


def _shuffle_table(module: Any, lanes: int) -> Value:
    """For each set of kept lanes, the order of 16 bytes that brings them to the front."""
    name = f"kohler_shuffles_{lanes}"
    if name in module.globals:
        return module.globals[name]
    orders = bytearray()
    for bits in range(1 << lanes):
        orders += bytes(b for b in range(16) if bits >> (b * lanes // 16) & 1).ljust(16, b"\0")
    return cgutils.global_constant(module, name, cgutils.make_bytearray(orders))
