"""A workbench for macroeconometric models. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Each name is imported on first use, so that no one waits for libraries they do not need.
_HOMES = {
    "Databank": "data.databank.Databank",
    "InputError": "errors.InputError",
    "IranmacroError": "errors.IranmacroError",
    "Model": "language.model.Model",
    "NoSolutionError": "errors.NoSolutionError",
    "Preparation": "dsge.prepare.Preparation",
    "Replications": "analysis.stochastic.Replications",
    "ardl": "series.ardl.ardl",
    "backtest": "analysis.backtest.backtest",
    "build_databank": "analysis.building.build_databank",
    "bundled_models": "analysis.structure.bundled_models",
    "check_identities": "analysis.identities.check_identities",
    "chow_test": "estimation.diagnostics.chow_test",
    "compare_estimates": "estimation.estimate.compare_estimates",
    "complete": "analysis.completion.complete",
    "data_template": "report.template.data_template",
    "describe": "analysis.structure.describe",
    "dma": "series.dma.study.dma",
    "dsge_estimate": "dsge.estimate.estimate",
    "dsge_irf": "dsge.responses.impulse_responses",
    "dsge_likelihood": "dsge.posterior.likelihood",
    "dsge_moments": "dsge.moments.moments",
    "dsge_rankings": "dsge.rankings.rankings",
    "dsge_simulate": "dsge.simulate.simulate_sample",
    "estimate": "estimation.estimate.estimate",
    "evaluate": "analysis.evaluation.evaluate",
    "explain": "analysis.explanation.explain",
    "forecast": "analysis.forecast.forecast",
    "html_report": "report.html.page.html_report",
    "import_data": "analysis.building_import.import_data",
    "jacobian_rank": "analysis.structure.jacobian_rank",
    "load_data": "data.load.load_data",
    "load_model": "language.load.load_model",
    "multipliers": "analysis.multipliers.multipliers",
    "parse_model": "language.statements.parse_model",
    "principal_components": "series.pca.principal_components",
    "repair_identities": "analysis.identities_repair.repair_identities",
    "reproduce": "analysis.reproduction.reproduce.reproduce",
    "seasonal": "series.seasonal.seasonal",
    "shock": "analysis.shocks.shock",
    "show_data": "analysis.building_view.show_data",
    "simulate": "analysis.simulation.simulate",
    "structure": "analysis.structure.structure",
    "target": "analysis.targeting.target",
    "unit_root": "series.unit_root.unit_root",
}

if TYPE_CHECKING:
    from iranmacro.analysis.backtest import backtest
    from iranmacro.analysis.building import build_databank
    from iranmacro.analysis.building_import import import_data
    from iranmacro.analysis.building_view import show_data
    from iranmacro.analysis.completion import complete
    from iranmacro.analysis.evaluation import evaluate
    from iranmacro.analysis.explanation import explain
    from iranmacro.analysis.forecast import forecast
    from iranmacro.analysis.identities import check_identities
    from iranmacro.analysis.identities_repair import repair_identities
    from iranmacro.analysis.multipliers import multipliers
    from iranmacro.analysis.reproduction.reproduce import reproduce
    from iranmacro.analysis.shocks import shock
    from iranmacro.analysis.simulation import simulate
    from iranmacro.analysis.stochastic import Replications
    from iranmacro.analysis.structure import bundled_models, describe, jacobian_rank, structure
    from iranmacro.analysis.targeting import target
    from iranmacro.data.databank import Databank
    from iranmacro.data.load import load_data
    from iranmacro.dsge.estimate import estimate as dsge_estimate
    from iranmacro.dsge.moments import moments as dsge_moments
    from iranmacro.dsge.posterior import likelihood as dsge_likelihood
    from iranmacro.dsge.prepare import Preparation
    from iranmacro.dsge.rankings import rankings as dsge_rankings
    from iranmacro.dsge.responses import impulse_responses as dsge_irf
    from iranmacro.dsge.simulate import simulate_sample as dsge_simulate
    from iranmacro.errors import InputError, IranmacroError, NoSolutionError
    from iranmacro.estimation.diagnostics import chow_test
    from iranmacro.estimation.estimate import compare_estimates, estimate
    from iranmacro.language.load import load_model
    from iranmacro.language.model import Model
    from iranmacro.language.statements import parse_model
    from iranmacro.report.html.page import html_report
    from iranmacro.report.template import data_template
    from iranmacro.series.ardl import ardl
    from iranmacro.series.dma.study import dma
    from iranmacro.series.pca import principal_components
    from iranmacro.series.seasonal import seasonal
    from iranmacro.series.unit_root import unit_root

__all__ = [
    "Databank",
    "InputError",
    "IranmacroError",
    "Model",
    "NoSolutionError",
    "Preparation",
    "Replications",
    "ardl",
    "backtest",
    "build_databank",
    "bundled_models",
    "check_identities",
    "chow_test",
    "compare_estimates",
    "complete",
    "data_template",
    "describe",
    "dma",
    "dsge_estimate",
    "dsge_irf",
    "dsge_likelihood",
    "dsge_moments",
    "dsge_rankings",
    "dsge_simulate",
    "estimate",
    "evaluate",
    "explain",
    "forecast",
    "html_report",
    "import_data",
    "jacobian_rank",
    "load_data",
    "load_model",
    "multipliers",
    "parse_model",
    "principal_components",
    "repair_identities",
    "reproduce",
    "seasonal",
    "shock",
    "show_data",
    "simulate",
    "structure",
    "target",
    "unit_root",
]

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'iranmacro' has no attribute '{name}'")
        module, _, attribute = _HOMES[name].rpartition(".")
        return getattr(import_module(f"iranmacro.{module}"), attribute)
