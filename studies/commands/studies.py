"""sbo studies"""

from ..catalogue import bundled_studies


def studies() -> None:
    """List the bundled studies."""
    found = bundled_studies()
    for name, description in found.items():
        print(f"{name:<{max(map(len, found))}}  {description}")
