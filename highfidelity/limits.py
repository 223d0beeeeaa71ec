"""Every stated limit on input, set well above real use. docs/reference/limits.md lists them."""

from sbo.errors import InputError

MAX_FILE_BYTES = 1024**3  # twenty years of ten-minute records from a 30-channel mast take a fifth
MAX_WORKBOOK_BYTES = 512 * 1024**2  # unpacked
MAX_DOCUMENT_BYTES = 64 * 1024**2  # YAML and XML, which cost far more per byte than tables
MAX_STUDY_BYTES = 8 * 1024**2
MAX_TABLE_ROWS = 10_000_000
MAX_TABLE_COLUMNS = 5_000
MAX_PREAMBLE_ROWS = 20_000  # above the header; a logger with 40 channels writes 600
MAX_YAML_DEPTH = 50
MAX_YAML_ALIASES = 1_000
MAX_YAML_VALUES = 5_000_000  # with aliases and included files written out
MAX_YAML_INCLUDES = 100
MAX_TURBINES = 100_000
MAX_RECEPTORS = 10_000
MAX_CURVE_ROWS = 10_000
MAX_WIND_BINS = 2_000_000  # directions x speeds
MAX_NETCDF_VALUES = 50_000_000
MAX_RASTER_CELLS = 50_000_000  # also the values of a resource grid
MAX_TERRAIN_POINTS = 10_000_000
MAX_PHOTOGRAPHS = 1_000
MAX_TRIANGLES = 5_000_000
MAX_GEOJSON_BYTES = 256 * 1024**2
MAX_DRAWING_BYTES = 128 * 1024**2
MAX_DRAWING_ENTITIES = 200_000  # in blocks, written out
MAX_MAP_BYTES = 256 * 1024**2  # WAsP's
MAX_LAND_VERTICES = 5_000_000


def check_limit(count: float, limit: int, what: str, remedy: str) -> None:
    """Refuse `count` above `limit`. `what` names the place and the thing counted."""
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} is over the limit of {limit:,}. {remedy}")
