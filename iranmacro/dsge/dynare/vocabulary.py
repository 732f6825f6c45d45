"""The parts of Dynare's language that are not carried out: which are safe to pass over, and which are not."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These report on the model and leave it as it is.
IGNORED_COMMANDS = _words(
    """steady check resid model_diagnostics model_info identification dynare_sensitivity forecast rplot
    shock_decomposition realtime_shock_decomposition plot_shock_decomposition initial_condition_decomposition
    squeeze_shock_decomposition calib_smoother conditional_forecast plot_conditional_forecast dynatype dynasave
    model_comparison save_params_and_steady_state write_latex_dynamic_model write_latex_static_model
    write_latex_original_model write_latex_steady_state_model write_latex_parameter_table
    write_latex_definitions write_latex_prior_table collect_latex_files model_local_variable
    generate_trace_plots prior_function posterior_function"""
)
IGNORED_BLOCKS = _words(
    """histval shock_groups conditional_forecast_paths moment_calibration irf_calibration homotopy_setup
    optim_weights osr_params_bounds matched_moments epilogue"""
)
# MATLAB that cannot reach the model.
HARMLESS_MATLAB = _words(
    """close clc clear clearvars disp display fprintf format tic toc warning addpath figure save diary more pkg
    rng set_dynare_seed"""
)

_POLICY = "optimal policy is not supported. Write the policy rule as an equation."
_FORESIGHT = "perfect-foresight simulation is not supported. Use stoch_simul with stochastic shocks."
_TRENDS = "trends are not supported. Write the model in stationary variables."
REFUSED_COMMANDS = {
    **dict.fromkeys(_words("ramsey_model ramsey_policy discretionary_policy planner_objective osr"), _POLICY),
    **dict.fromkeys(_words("osr_params evaluate_planner_objective"), _POLICY),
    **dict.fromkeys(
        _words("simul perfect_foresight_setup perfect_foresight_solver extended_path"), _FORESIGHT
    ),
    **dict.fromkeys(_words("trend_var log_trend_var unit_root_vars"), _TRENDS),
    "varexo_det": "deterministic shocks are not supported. Declare them with varexo.",
    "load_params_and_steady_state": "write the parameters' values in the file, or use --set.",
    "change_type": "declare each name as what it is.",
    "external_function": "MATLAB functions cannot be called. Write the formula out.",
    "model_remove": "delete the equations from the model block.",
    "var_remove": "delete the names from their declaration.",
    "method_of_moments": "only Bayesian estimation is supported.",
}
REFUSED_BLOCKS = {
    **dict.fromkeys(_words("endval mshocks"), _FORESIGHT),
    "ramsey_constraints": _POLICY,
    "occbin_constraints": "occasionally binding constraints are not linear.",
    "model_replace": "change the equations in the model block.",
    "verbatim": "MATLAB code is not run. Move it below stoch_simul, or delete it.",
}
# Blocks that bear on the likelihood alone.
LIKELIHOOD_BLOCKS = _words(
    "observation_trends deterministic_trends filter_initial_state heteroskedastic_shocks estimated_params_remove"
)

# Options that are obeyed. Each is a whole number.
SETTINGS = {"stoch_simul": ("irf",), "estimation": ("first_obs", "nobs", "presample", "prefilter")}
# Options that would change an answer: the task whose answer, and the value that changes nothing.
OBSTACLES = {
    **dict.fromkeys(_words("loglinear partial_information qz_criterium"), ("solve", "0")),
    "relative_irf": ("irf", "0"),
    **dict.fromkeys(_words("hp_filter one_sided_hp_filter bandpass_filter"), ("moments", "0")),
    **dict.fromkeys(_words("diffuse_filter dsge_var endogenous_prior noconstant"), ("likelihood", "0")),
    **dict.fromkeys(_words("xls_range heteroskedastic_filter"), ("likelihood", "0")),
    "lik_init": ("likelihood", "1"),
    "prior_trunc": ("estimate", "0"),
}
# What takes the place of an option that is passed over.
REPLACED_BY = {
    "datafile": "--data",
    "mh_replic": "--draws",
    "mh_nblocks": "--chains",
    "mh_drop": "--burn-in",
    "load_mh_file": "--resume",
    "irf_shocks": "--shocks",
}
