"""sbo schema"""

import json
from typing import Annotated

import typer


def schema(
    campaign: Annotated[bool, typer.Option("--campaign", help="That of a campaign file instead.")] = False,
) -> None:
    """Print the JSON Schema of a study file, with which editors complete and check its keys."""
    from ..campaign.plan import Plan
    from ..study.jsonschema import model_schema, study_schema

    typer.echo(json.dumps(model_schema(Plan) if campaign else study_schema(), indent=2))
