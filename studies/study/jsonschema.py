"""The JSON Schema of a study file, made from the classes that read one.

It is draft 7, which editors know best. It has each key and name in its usual spelling only.
"""

import ast
import functools
import inspect
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from sbo.methods import METHODS, settings_class
from sbo.methods.settings import Settings

from ..schema.farmfile import FarmFile
from ..schema.layout import SECTIONS, LayoutSection
from ..schema.section import MAIN_KEYS
from ..schema.simulator import SimulatorFile
from ..schema.wind import WindSection
from ..searches import FARM_METHODS

_DRAFT = "http://json-schema.org/draft-07/schema#"
_PLACE = "#/definitions/{model}"
_CHOOSING = ("kind", "method")  # loading fills these in before it picks their section's class


def key_description(model: type[BaseModel], key: str) -> str | None:
    """The text under a key in its class. pydantic could read these too, but would at every start."""
    if stated := model.model_fields[key].description:
        return stated
    return _texts_in(next(base for base in model.__mro__ if key in inspect.get_annotations(base))).get(key)


@functools.cache
def _texts_in(model: type) -> dict[str, str]:
    definition: Any = ast.parse(inspect.getsource(model)).body[0]
    texts = {}
    for statements in itertools.pairwise(definition.body):
        match statements:
            case ast.AnnAssign(target=ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                texts[key] = inspect.cleandoc(text)
    return texts


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().tuple_schema(schema)
        return {"items" if key == "prefixItems" else key: value for key, value in made.items()}

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().model_schema(schema)
        for key in "title", "description":  # those of a class, which editors would show in place of its key's
            made.pop(key, None)
        for key, forms in made["properties"].items():
            if text := key_description(schema["cls"], key):
                forms["description"] = text
        return made

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().default_schema(schema)
        if isinstance(schema.get("default"), BaseModel) or made.get("default") in (None, [], {}):
            made.pop("default", None)
        return made


def _definitions(models: Sequence[type[BaseModel]]) -> dict[str, Any]:
    _, schema = models_json_schema(
        [(model, "validation") for model in models], ref_template=_PLACE, schema_generator=_ForEditors
    )
    definitions = schema["$defs"]
    for definition in definitions.values():
        definition["required"] = [name for name in definition.get("required", ()) if name not in _CHOOSING]
        for name, key in definition["properties"].items():
            texts = {word: key.pop(word) for word in ("description", "default") if word in key}
            forms = list(key.get("anyOf", [dict(key)]))
            if name in MAIN_KEYS:
                forms += _main_key_forms(MAIN_KEYS[name][0], forms, definitions)
            if name not in definition["required"] and {"type": "null"} not in forms:
                forms.append({"type": "null"})  # a key without a value counts as left out
            key.clear()
            key.update(texts, anyOf=forms)
    return definitions


def _main_key_forms(main_key: str, forms: list[Any], definitions: dict[str, Any]) -> list[Any]:
    """What may stand for a whole section, as in `wake: jensen`."""
    sections = [form["$ref"] for form in forms if "$ref" in form]
    return [
        {"$ref": f"{section}/properties/{main_key}"}
        for section in sections
        if main_key in definitions[section.rpartition("/")[2]]["properties"]
    ]


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": _PLACE.format(model=model.__name__)}


def _names(key: str, name: str, is_default: bool) -> dict[str, Any]:
    """Holds for a section whose `key` has this name."""
    return {
        "type": "object",
        "properties": {key: {"enum": [name, None] if is_default else [name]}},
        "required": [] if is_default else [key],
    }


def _chosen_by(key: str, base: type[BaseModel], models: Mapping[str, type[BaseModel]]) -> dict[str, Any]:
    """A section whose `key` decides its other keys. The first name is the default."""
    cases = [
        {"if": _names(key, name, number == 0), "then": _reference(model)}
        for number, (name, model) in enumerate(models.items())
    ]
    choice = {"description": key_description(base, key), "enum": [*models, None]}
    return {"type": ["object", "null"], "properties": {key: choice}, "allOf": cases}


def _optimizer(methods: Sequence[str], table: Mapping[str, str]) -> dict[str, Any]:
    models = {method: settings_class(method, table) for method in methods}
    return {"properties": {"optimizer": _chosen_by("method", Settings, models)}}


def model_schema(model: type[BaseModel]) -> dict[str, Any]:
    definitions = _definitions([model])
    return {"$schema": _DRAFT, **definitions.pop(model.__name__), "definitions": definitions}


def study_schema() -> dict[str, Any]:
    settings = [settings_class(method, table) for table in (METHODS, FARM_METHODS) for method in table]
    definitions = _definitions([FarmFile, SimulatorFile, *SECTIONS.values(), *settings])
    wind = definitions[WindSection.__name__]
    wind["anyOf"] = [{"required": wind.pop("required")}, {"required": ["resource_grid"]}]
    farm = definitions[FarmFile.__name__]
    layout = farm["properties"]["layout"]
    farm["properties"]["layout"] = {
        "description": layout["description"],
        **_chosen_by("kind", LayoutSection, SECTIONS),
    }
    farm["allOf"] = [
        {
            "if": {"properties": {"layout": _names("kind", kind, number == 0)}, "required": ["layout"]},
            "then": _optimizer(section.methods, FARM_METHODS),
        }
        for number, (kind, section) in enumerate(SECTIONS.items())
    ]
    farm["allOf"].append(
        {"if": {"required": ["layout"]}, "else": _optimizer(list(FARM_METHODS), FARM_METHODS)}
    )
    definitions[SimulatorFile.__name__]["allOf"] = [_optimizer(list(METHODS), METHODS)]
    return {
        "$schema": _DRAFT,
        "title": "A windsbo study",
        "if": {"anyOf": [{"required": ["variables"]}, {"required": ["simulator"]}]},
        "then": _reference(SimulatorFile),
        "else": _reference(FarmFile),
        "definitions": definitions,
    }
