"""What every group of keys in a study file shares."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    """A mapping in the study file. Keys match in any letter case, and unknown ones are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    found = folder / path.expanduser()
    if not found.exists():
        found = folder / str(path).replace("\\", "/")  # a study written on Windows
    if not found.exists():
        raise ValueError(f"there is no file {found}. Paths are relative to the study file")
    return found.absolute()


def _folded(name: Any) -> Any:
    return name.strip().lower() if isinstance(name, str) else name


# Every Path in a study is hashed by content, which is how a run folder recognizes its study.
DataFile = Annotated[Path, AfterValidator(_beside_study)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
AnyCase = BeforeValidator(_folded)  # for names: Annotated[Literal["idw", "rbf"], AnyCase]
