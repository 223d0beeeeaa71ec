"""How the parts of the search that only compiled code calls are compiled."""

from typing import Any

from numba.extending import register_jitable

OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

# With no entry from Python, which for these large tuples takes longer to compile than the function.
inner = register_jitable(**OPTIONS)
