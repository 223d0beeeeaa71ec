"""The methods that only make sense for wind farm layouts."""

from sbo.methods import METHODS

# Each entry names a subclass of Settings.
LAYOUT_METHODS: dict[str, str] = {
    "local": "sbo.studies.schema.searches:LocalSettings",
    "cmaes": "sbo.studies.searches.evolution.settings:LayoutCmaesSettings",
    "hybrid": "sbo.studies.searches.evolution.settings:LayoutHybridSettings",
    "milp": "sbo.studies.schema.searches:MilpSettings",
    "gradient": "sbo.studies.searches.gradient:GradientSettings",
}
FARM_METHODS = METHODS | LAYOUT_METHODS

# These work on the farm itself and not on a Problem. Each is called with the description, its settings, the
# session and the seed, and records designs from `session.run.spent` on until `session.stopped`.
DIRECT_SEARCHES = {
    "local": "sbo.studies.searches.local.search:search",
    "milp": "sbo.studies.searches.milp.sweep:sweep",
}

FRONT_METHODS = ("amr", "local", "mdpso")  # take several objectives
UNPOLISHED = "unpolished"  # the folder, within a polished run's, of the search that came first
