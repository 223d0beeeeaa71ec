"""Ways to describe a layout by variables. Each entry names a subclass of LayoutSection."""

KINDS = {
    "mapping": "sbo.studies.layouts.mapping:MappingSection",
    "free": "sbo.studies.layouts.free:FreeSection",
    "grid": "sbo.studies.layouts.grid:GridSection",
    "cells": "sbo.studies.layouts.cells:CellsSection",
}
