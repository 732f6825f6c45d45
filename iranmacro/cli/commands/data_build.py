"""iranmacro data build"""

from typing import Annotated

import typer

from iranmacro.cli import options
from iranmacro.cli.app import data_app


@data_app.command()
def build(
    context: typer.Context,
    model: options.Model = options.DEFAULT_MODEL,
    complete: Annotated[
        bool | None, typer.Option(help="Fill what is missing. Default: as the model says.")
    ] = None,
    out: options.Out = None,
) -> None:
    """Build a model's databank from published files."""
    from iranmacro.analysis.building import build_databank

    with options.start_run(context) as run:
        built = build_databank(model, complete=complete)
        run.head(model=model)
        run.save("databank", built.databank.values)
        run.save("provenance", built.databank.provenance)
        run.save("series", built.notes)
