"""Dynare's commands, by what the importer does with them. A line that starts with any other word is MATLAB's."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = _words("var varexo varexo_det parameters predetermined_variables model_local_variable")

SIMULATIONS = _words("simul perfect_foresight_solver perfect_foresight_with_expectation_errors_solver")

SETUPS = _words("perfect_foresight_setup perfect_foresight_with_expectation_errors_setup")

_FOLLOWED_BLOCKS = _words("model steady_state_model initval endval histval shocks mshocks homotopy_setup")

_IDLE_BLOCKS = _words("""
    estimated_params estimated_params_init estimated_params_bounds observation_trends optim_weights osr_params_bounds
    shock_groups moment_calibration irf_calibration epilogue conditional_forecast_paths filter_initial_state
    matched_moments init2shocks deterministic_trends
""")

_REFUSED_BLOCKS = _words("""
    ramsey_constraints occbin_constraints model_replace perfect_foresight_controlled_paths svar_identification
    pac_target_info shock_paths
""")

BLOCKS = _FOLLOWED_BLOCKS | _IDLE_BLOCKS | _REFUSED_BLOCKS
"""What runs on to an `end;`."""

IDLE = _IDLE_BLOCKS | _words("""
    check model_info model_diagnostics rplot dynatype dynasave save_params_and_steady_state varobs varexobs set_time
    write_latex_dynamic_model write_latex_static_model write_latex_original_model write_latex_steady_state_model
    write_latex_definitions write_latex_parameter_table write_latex_prior_table collect_latex_files dsample
    print_bytecode_dynamic_model print_bytecode_static_model compilation_setup unit_root_vars osr_params
    model_comparison
""")
"""What only plots or reports, or serves a command that is refused."""

STOCHASTIC = _words("""
    stoch_simul estimation extended_path osr identification dynare_sensitivity method_of_moments calib_smoother forecast
    conditional_forecast shock_decomposition occbin_setup occbin_solver bvar_density bvar_forecast
""")

SHAPING = _REFUSED_BLOCKS | _words("""
    ramsey_model ramsey_policy discretionary_policy planner_objective trend_var log_trend_var change_type
    external_function model_remove var_remove model_options var_model trend_component_model pac_model
    var_expectation_model
""")
"""What changes the model itself, wherever it stands, and is refused."""

FUNCTIONS = _words("""
    resid collect_latex_files write_latex_definitions write_latex_parameter_table write_latex_prior_table
""")
"""What Dynare hands on to MATLAB as a call, so that it needs no semicolon."""

_READING_FILES = _words("initval_file histval_file load_params_and_steady_state smoother2histval")

COMMANDS = (
    DECLARATIONS
    | SIMULATIONS
    | SETUPS
    | BLOCKS
    | IDLE
    | STOCHASTIC
    | SHAPING
    | _READING_FILES
    | _words("steady resid periods verbatim")
)
