"""A table of land cover classes and their roughness lengths."""

from pathlib import Path

import numpy as np

from ..flow.roughness import ROUGHEST
from .columns import METRES, Column
from .table import read_table

CLASS = Column("class", "code id value classcode landcover landcoverclass gridcode clccode")
LENGTH = Column("roughness", "z0 roughnesslength length", METRES)


def read_classes(path: Path) -> dict[int, float]:
    """Metres by class."""
    table = read_table(path, [CLASS, LENGTH], headerless=[CLASS, LENGTH])
    codes, lengths = table.numbers(CLASS), table.numbers(LENGTH)
    table.require(codes % 1 == 0, CLASS, "is not a class. Give the whole numbers that the map holds.")
    possible = (lengths >= 0) & (lengths <= ROUGHEST)
    table.require(possible, LENGTH, f"is not a roughness length. Give 0 to {ROUGHEST:g} metres.")
    _, first, same = np.unique(codes, return_index=True, return_inverse=True)
    table.require(lengths == lengths[first][same], CLASS, "has another roughness further up. Keep one.")
    return dict(zip(codes.astype(int).tolist(), lengths.tolist(), strict=True))
