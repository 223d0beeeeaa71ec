"""The methods that only make sense for wind farm layouts. Each entry names a subclass of Settings."""

LAYOUT_METHODS: dict[str, str] = {
    "local": "sbo.studies.searches.local.settings:LocalSettings",
    "cmaes": "sbo.studies.searches.evolution.settings:LayoutCmaesSettings",
    "hybrid": "sbo.studies.searches.evolution.settings:LayoutHybridSettings",
    "milp": "sbo.studies.searches.milp.settings:MilpSettings",
    "gradient": "sbo.studies.searches.gradient:GradientSettings",
}
