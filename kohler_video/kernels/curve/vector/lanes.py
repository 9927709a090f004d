"""Vectors with Python's operators, so that an intrinsic reads like the formula that it emits."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from kohler_video.kernels.curve.vector import operations
from kohler_video.kernels.curve.vector.operations import I64, Value


class Lanes:
    """A vector of unsigned integers, or of flags, while its LLVM IR is being written."""

    def __init__(self, builder: Any, value: Value) -> None:
        self._builder = builder
        self.value = value

    @classmethod
    def load(cls, builder: Any, pointer: Value, count: int) -> Lanes:
        return cls(builder, operations.load(builder, pointer, count))

    def store(self, pointer: Value) -> None:
        operations.store(self._builder, self.value, pointer)

    def __add__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.add, other)

    def __sub__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.sub, other)

    def __mul__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.mul, other)

    def __and__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.and_, other)

    def __or__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.or_, other)

    def __xor__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.xor, other)

    def __lshift__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.shl, other)

    def __rshift__(self, other: Operand) -> Lanes:
        return self._apply(self._builder.lshr, other)

    def __lt__(self, other: Operand) -> Lanes:
        return self._compare("<", other)

    def __gt__(self, other: Operand) -> Lanes:
        return self._compare(">", other)

    def differs(self, other: Operand) -> Lanes:
        return self._compare("!=", other)

    def minimum(self, other: Lanes) -> Lanes:
        return (self < other).choose(self, other)

    def maximum(self, other: Lanes) -> Lanes:
        return (self > other).choose(self, other)

    def choose(self, if_set: Lanes, otherwise: Operand) -> Lanes:
        """Pick by these flags."""
        return self._like(self._builder.select(self.value, if_set.value, if_set._vector(otherwise)))

    def widened(self, bits: int) -> Lanes:
        wide = ir.VectorType(ir.IntType(bits), self.value.type.count)
        return self._like(self._builder.zext(self.value, wide))

    def regrouped(self, bits: int) -> Lanes:
        """The same bytes, in lanes of another width."""
        count = self.value.type.count * self.value.type.element.width // bits
        return self._like(self._builder.bitcast(self.value, ir.VectorType(ir.IntType(bits), count)))

    def pick(self, lanes: list[int], following: Lanes | None = None) -> Lanes:
        """The given lanes of this vector, which `following` continues."""
        second = following and following.value
        return self._like(operations.pick(self._builder, self.value, lanes, second))

    def bits(self) -> Value:
        """These flags as an I64, with the first lane in its lowest bit."""
        packed = self._builder.bitcast(self.value, ir.IntType(self.value.type.count))
        return self._builder.zext(packed, I64)

    def _apply(self, instruction: Any, other: Operand) -> Lanes:
        return self._like(instruction(self.value, self._vector(other)))

    def _compare(self, relation: str, other: Operand) -> Lanes:
        return self._like(self._builder.icmp_unsigned(relation, self.value, self._vector(other)))

    def _like(self, value: Value) -> Lanes:
        return Lanes(self._builder, value)

    def _vector(self, operand: Operand) -> Value:
        if isinstance(operand, Lanes):
            return operand.value
        kind = self.value.type
        return kind(operand if isinstance(operand, list) else [operand] * kind.count)


Operand = Lanes | int | list[int]  # one int stands for that value in every lane
