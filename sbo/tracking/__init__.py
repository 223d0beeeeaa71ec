"""MLflow runs, derived from journals.

MLflow is only ever imported in a process of its own. It takes seconds to load, which that hides behind the
optimization. It also cannot print, change logging or hang the run from there.
"""

from .store import Tracking
from .tracker import Tracker

__all__ = ["Tracker", "Tracking"]
