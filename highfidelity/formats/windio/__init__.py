"""The plant files of windIO, IEA Wind's format for wind energy systems."""
