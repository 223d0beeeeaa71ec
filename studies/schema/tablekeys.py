"""The keys that settle how a table is read, for every section that names one."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sbo.highfidelity.formats.layers import as_text
from sbo.highfidelity.formats.table import TableOptions

from .section import AnyCase, Section, Text


class TableKeys(Section):
    sheet: str | int | None = None
    """The worksheet, where several could hold the table."""
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = None
    """The decimal mark, where the file leaves it open."""
    columns: dict[Annotated[str, AnyCase], str] | None = None
    """Which header holds which column, as in `{speed: Spd80mS}`."""
    units: dict[Annotated[str, AnyCase], str] | None = None
    """A column's unit, over what the file says, as in `{power: W}`."""

    def table_options(self, section: str) -> TableOptions:
        sheet = None if self.sheet is None else str(self.sheet)
        return TableOptions(section, sheet, self.decimal, self.columns or {}, self.units or {})


def _as_conditions(where: Any) -> Any:
    """Attributes are compared as text, and one value needs no list."""
    if not isinstance(where, dict):
        return str(where) if isinstance(where, int) else where
    lists = {str(key): value if isinstance(value, list) else [value] for key, value in where.items()}
    return {key: list(as_text(enumerate(values)).values()) for key, values in lists.items()}


class RowKeys(TableKeys):
    """Those, and the key that picks rows."""

    where: Annotated[
        str | dict[str, list[str]] | None, BeforeValidator(_as_conditions, str | int | dict[str, Any] | None)
    ] = None
    """Which features or rows to read: a value of any attribute or column, or `{attribute: value or list}`.
    Letter case does not count, and `*` stands for any text."""


class MapKeys(RowKeys):
    """Those, and the key that picks a part of a map."""

    layer: Text | None = None
    """Which layer of a GeoPackage, zip or drawing, or which KML folder or placemark. It matches as `where`
    does."""
