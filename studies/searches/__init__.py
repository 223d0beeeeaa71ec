"""The methods that only make sense for wind farm layouts. Each entry names a subclass of Settings."""

LAYOUT_METHODS: dict[str, str] = {}
