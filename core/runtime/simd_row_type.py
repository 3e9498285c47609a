"""Teaches numba the type behind `simd_rows`. Importing this loads numba."""

from typing import Any

from llvmlite import ir
from numba import extending, types


class Row(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Row({width})")


@extending.register_model(Row)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, models: Any, kind: Row) -> None:
        super().__init__(models, kind, ir.VectorType(ir.FloatType(), kind.width))
