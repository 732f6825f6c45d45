"""A model's databank, built from published files by the recipes that its TOML file names."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from iranmacro.data.databank import Databank
from iranmacro.data.load import DataLike
from iranmacro.data.recipes.making import follow
from iranmacro.data.recipes.recipe import Recipe, read_recipe
from iranmacro.errors import InputError, did_you_mean, listing
from iranmacro.language.load import ModelLike, load_model
from iranmacro.language.model import Model
from iranmacro.tomlfile import check_table

NAMED_OPTIONS = ("wdi", "un", "employment")


@dataclass(frozen=True, eq=False)
class Build:
    """`notes` says what each series was made from. `before` is what the recipes give with no optional source."""

    databank: Databank
    notes: pd.DataFrame
    sources: Mapping[str, str]
    before: Databank | None = None


def build_databank(
    model: ModelLike = "bidabad",
    *,
    sources: Mapping[str, DataLike] | None = None,
    complete: bool | None = None,
) -> Build:
    """Follow the model's recipes, then fill what is missing if `complete`, or by default if the model asks."""
    model = load_model(model)
    given = {name.lower(): data for name, data in (sources or {}).items()}
    recipes, completes = _plan(model)
    _check_sources(model, recipes, given)
    standing = [recipe for recipe in recipes if not any(entry.optional for entry in recipe.sources.values())]
    chosen = [
        recipe
        for recipe in recipes
        if all(name in given for name, entry in recipe.sources.items() if entry.optional)
    ]
    made = follow(chosen, given, f"the databank built for {model.name}")
    before = follow(standing, given).databank if 0 < len(standing) < len(chosen) else None
    databank = made.databank
    if completes if complete is None else complete:
        from iranmacro.analysis import completion

        databank = completion.complete(model, databank).databank
    credits = {name: entry.credit for recipe in chosen for name, entry in recipe.sources.items()}
    return Build(databank, made.notes, credits, before)


def _plan(model: Model) -> tuple[list[Recipe], bool]:
    table, path = model.spec.raw.get("build"), model.spec.path
    if table is None or path is None:
        raise InputError(
            f'The model {model.name} has no recipe. Add [build] recipes = ["sources.toml"] to its TOML file, '
            "or bring in your own files with `iranmacro data import`."
        )
    check_table(table, {"recipes": list, "complete": bool}, f"{path}: [build]", ("recipes",))
    if not table["recipes"]:
        raise InputError(f"{path}: [build] recipes is empty. Name a recipe file.")
    return [read_recipe(path.parent / str(name)) for name in table["recipes"]], table.get("complete", False)


def _check_sources(model: Model, recipes: list[Recipe], given: Mapping[str, DataLike]) -> None:
    known = [name for recipe in recipes for name in recipe.sources]
    problems = [
        f"The recipes of {model.name} use no source '{name}'.{did_you_mean(name, known)} "
        f"They use: {listing(list(dict.fromkeys(known)), 20)}."
        for name in given
        if name not in known
    ]
    for recipe in recipes:
        optional = [name for name, entry in recipe.sources.items() if entry.optional]
        if optional and not given.keys() & optional and len(recipes) > 1:
            continue
        for name, entry in recipe.sources.items():
            if entry.file is None and name not in given:
                option = f"--{name} FILE" if name in NAMED_OPTIONS else f"--source {name}=FILE"
                problems.append(f"Building {model.name} needs {option}. {entry.help}".strip())
    if problems:
        raise InputError(*problems)
