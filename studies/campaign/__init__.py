"""Studies x settings x seeds: run together, tracked together and compared."""
