"""The ground's roughness length: one for the site, a map of lengths, or a map of land cover."""

from collections.abc import Mapping

import numpy as np

from sbo.errors import InputError

from ..arrays import Floats
from ..raster import Raster
from ..terrain import GridTerrain

Roughness = float | GridTerrain  # metres

WATER = 0.0002  # WAsP's maps and tables mark it with 0
ROUGHEST = 5.0

# Metres by class, from the tables of DTU's WindKit 2.2 (BSD-3). NaN marks the codes for no data.
WORLDCOVER = {
    0: np.nan,
    10: 1.5,  # trees
    20: 0.3,  # shrubs
    30: 0.03,  # grass
    40: 0.1,  # crops
    50: 0.5,  # buildings
    60: 0.005,  # bare ground
    70: 0.003,  # snow and ice
    80: WATER,
    90: 0.1,  # wetland
    95: 0.7,  # mangroves
    100: 0.01,  # moss and lichen
}
_CORINE_CODES = {
    **{111: 1.0, 112: 0.8},  # towns
    **{121: 0.7, 122: 0.1, 123: 0.5, 124: 0.01},  # industry, roads, ports and airports
    **{131: 0.3, 132: 0.3, 133: 0.3},  # mines, dumps and building sites
    **{141: 0.8, 142: 0.2},  # parks and sports grounds
    **{211: 0.05, 212: 0.03, 213: 0.03},  # arable land
    **{221: 0.3, 222: 0.4, 223: 0.4},  # vines, orchards and olives
    **{231: 0.03},  # pasture
    **{241: 0.1, 242: 0.15, 243: 0.2, 244: 0.5},  # mixed farmland
    **{311: 1.0, 312: 1.2, 313: 1.1},  # forest
    **{321: 0.03, 322: 0.05, 323: 0.07, 324: 0.4},  # grass, heath and scrub
    **{331: 0.003, 332: 0.05, 333: 0.03, 334: 0.2, 335: 0.005},  # sand, rock, sparse and burnt ground, ice
    **{411: 0.05, 412: 0.03, 421: 0.02, 422: 0.005, 423: WATER},  # wetland
    **dict.fromkeys((511, 512, 521, 522, 523), WATER),
}
# Its rasters number those 44 classes from 1, in that order.
CORINE = _CORINE_CODES | dict(enumerate(_CORINE_CODES.values(), 1))
CORINE |= dict.fromkeys((-128, 0, 48, 49, 128, 255, 990, 999), np.nan) | dict.fromkeys((50, 995), WATER)
LAND_COVERS = {"corine": CORINE, "worldcover": WORLDCOVER}


def lengths_of_classes(cover: Raster, classes: Mapping[int, float], source: object, table: str) -> Raster:
    """A map of land cover as one of roughness lengths. `source` and `table` name the two in messages."""
    codes, lengths = np.array(sorted(classes.items())).T
    place = np.minimum(np.searchsorted(codes, cover.z), len(codes) - 1)
    is_known = codes[place] == cover.z
    if len(unknown := np.unique(cover.z[~is_known & ~np.isnan(cover.z)])):
        listed = ", ".join(f"{code:g}" for code in unknown[:8]) + " and more" * (len(unknown) > 8)
        remedy = "Name the map's own scheme as `classes`, or give a table of every class and its roughness."
        if (unknown % 1).any():
            remedy = "Resample classes by nearest neighbour. If the map holds metres, remove `classes`."
        raise InputError(f"{source} has values that are no classes of {table}: {listed}. {remedy}")
    return cover.holding(np.where(is_known, lengths[place], np.nan))


def check_lengths(roughness: Roughness, source: str) -> None:
    """`source` names a single length in the error. A map has a name of its own."""
    lengths, name = (
        (roughness.grid.z, roughness.name) if isinstance(roughness, GridTerrain) else (roughness, source)
    )
    least, most = np.nanmin(lengths), np.nanmax(lengths)
    if not 0 <= least <= most <= ROUGHEST:
        raise InputError(
            f"{name}: a roughness length of {most if least >= 0 else least:g} is not possible. "
            "Give metres, from 0.0002 for water to about 2 for a city, not class numbers. "
            "For a map of land cover, name its `classes`."
        )


def with_water(lengths: Floats | float) -> Floats:
    return np.where(lengths == 0, WATER, lengths)


def typical_length(roughness: Roughness) -> float:
    """A map's geometric mean, since the speed follows the length's logarithm."""
    if not isinstance(roughness, GridTerrain):
        return float(with_water(roughness))
    return float(np.exp(np.nanmean(np.log(with_water(roughness.grid.z)))))
