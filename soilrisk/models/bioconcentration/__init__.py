"""All that a test of uptake and depuration tells (OECD 305): rate constants and the BCF."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.models.bioconcentration.experiment import Experiment
from soilrisk.models.bioconcentration.fitting import (
    METHODS,
    SIGNIFICANCE,
    OnePhase,
    TwoCompartments,
    UndeterminedRate,
    fit_two_compartments,
    two_phase_p_value,
)
from soilrisk.models.estimation import MAX_SAMPLES, Estimate, Solution, least_squares
from soilrisk.text import Text

FEWEST_SAMPLES = 4
FEWEST_TIMES = 3

# OECD 305: at a steady state, three successive analyses are within ±20 %.
PLATEAU_TIMES, PLATEAU_RANGE = 3, 0.2
# Assumed, so that samples close together on a steady rise are not taken for a plateau.
PLATEAU_SPAN = 1 / 3  # of the uptake phase
PLATEAU_REACHED = 0.9  # of the fitted steady state, where k2 is known

_UNDETERMINED = Estimate(np.nan, np.nan, np.nan, np.nan)


@dataclass(frozen=True)
class WithoutGrowth:
    """The results with k2 less the growth rate, as in organisms that have stopped growing."""

    k2: Estimate
    bcf: Estimate
    half_life: Estimate


@dataclass(frozen=True)
class Plateau:
    """The steady state at the end of uptake."""

    start: float  # the first time that belongs to it
    bcf: Estimate  # its mean concentration over that of the water


@dataclass(frozen=True)
class Kinetics:
    """Rates are per unit of the experiment's time. k1 and the BCF are organism over water."""

    experiment: Experiment
    method: str
    log_residuals: bool
    k1: Estimate
    k2: Estimate
    bcf: Estimate
    half_life: Estimate
    time_to_95: Estimate  # until 95 % of the steady state
    growth_corrected: WithoutGrowth | None
    two_phase_p: float | None  # None where depuration has too few samples for the test
    two_compartments: TwoCompartments | None  # fitted where the test finds two phases
    plateau: Plateau | None  # where uptake levels off
    no_rates: Text | None  # with a reason here, `bcf` is that of the plateau

    @property
    def why_no_rates(self) -> str | None:
        """That reason in English."""
        return self.no_rates.en if self.no_rates else None

    def curve(self, time: Array) -> Array:
        """The fitted concentration in one compartment."""
        test = self.experiment
        return test.one_phase(time, self.k1.value, self.k2.value, test.initial)


def fit_kinetics(
    experiment: Experiment,
    method: str = "simultaneous",
    log_residuals: bool = False,
    growth_rate: float | None = None,
) -> Kinetics:
    """Where the samples cannot determine k2, it gives the BCF of a plateau or an InputError."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}. {suggest(method, METHODS)}")
    _check_size(experiment)
    p_value = two_phase_p_value(experiment)  # on all samples: dropping low ones bends the tail
    plateau = find_plateau(experiment)
    if log_residuals:
        experiment = experiment.only(experiment.concentration > 0)
        if not experiment.initial:
            experiment = experiment.only(experiment.time > 0)
    try:
        solution = OnePhase(experiment, log_residuals).fit(method)
    except UndeterminedRate as error:
        if plateau is None:
            raise
        return Kinetics(
            experiment=experiment,
            method=method,
            log_residuals=log_residuals,
            k1=_UNDETERMINED,
            k2=_UNDETERMINED,
            bcf=plateau.bcf,
            half_life=_UNDETERMINED,
            time_to_95=_UNDETERMINED,
            growth_corrected=None,
            two_phase_p=None,
            two_compartments=None,
            plateau=plateau,
            no_rates=error.reason,
        )
    k1, k2 = np.exp(solution.parameters[:2])
    if plateau and -np.expm1(-k2 * (plateau.start + experiment.uptake_time) / 2) < PLATEAU_REACHED:
        plateau = None
    slows_down = p_value is not None and p_value < SIGNIFICANCE
    two = fit_two_compartments(experiment, k1, k2, log_residuals) if slows_down else None
    return Kinetics(
        experiment=experiment,
        method=method,
        log_residuals=log_residuals,
        k1=solution.estimate(lambda p: np.exp(p[0])),
        k2=solution.estimate(lambda p: np.exp(p[1])),
        bcf=solution.estimate(lambda p: np.exp(p[0] - p[1])),
        half_life=solution.estimate(lambda p: np.log(2) / np.exp(p[1])),
        time_to_95=solution.estimate(lambda p: np.log(20) / np.exp(p[1])),
        growth_corrected=None if growth_rate is None else _without_growth(solution, growth_rate),
        two_phase_p=p_value,
        two_compartments=two,
        plateau=plateau,
        no_rates=None,
    )


def find_plateau(test: Experiment) -> Plateau | None:
    """The last samples of uptake, if they are level and owe that level to the exposure."""
    times = np.unique(test.time[test.in_uptake & (test.time > 0)])
    if len(times) < PLATEAU_TIMES:
        return None
    early_enough = times[times <= min(times[-PLATEAU_TIMES], times[-1] - PLATEAU_SPAN * times[-1])]
    if not early_enough.size:
        return None
    start = float(early_enough[-1])
    level = test.only(test.in_uptake & (test.time >= start))
    means = [level.concentration[level.time == time].mean() for time in times[times >= start]]
    middle = np.mean(means)
    if not np.abs(means - middle).max() < PLATEAU_RANGE * middle or _rises(level):
        return None
    # What the organisms held before, or keep in clean water, is no steady state with the water.
    last = test.concentration[(test.time == test.time.max()) & ~test.in_uptake]
    if max(test.initial, last.mean() if last.size else 0) > (1 - PLATEAU_RANGE) * middle:
        return None
    found = level.concentration / test.water
    mean = least_squares(lambda p: np.full(found.size, p[0] * found.mean()), found, np.ones(1))
    return Plateau(start, mean.estimate(lambda p: p[0] * found.mean()))


def _rises(level: Experiment) -> bool:
    """Whether a line through the samples rises by over 20 %, or significantly by over 5 %."""
    line = stats.linregress(level.time, level.concentration, alternative="greater")
    rise = line.slope * np.ptp(level.time) / level.concentration.mean()
    return bool(rise > (0.05 if line.pvalue < SIGNIFICANCE else PLATEAU_RANGE))


def _check_size(experiment: Experiment) -> None:
    times = experiment.time[(experiment.time > 0) & (experiment.concentration > 0)]
    if times.size < FEWEST_SAMPLES or np.unique(times).size < FEWEST_TIMES:
        raise InputError(
            f"k2 cannot be determined: it takes at least {FEWEST_SAMPLES} concentrations above "
            f"zero, at {FEWEST_TIMES} times after the start. Add samples."
        )
    if experiment.time.size > MAX_SAMPLES:
        raise InputError(f"more than {MAX_SAMPLES} samples. Choose one test's rows with --where.")


def _without_growth(solution: Solution, growth_rate: float) -> WithoutGrowth:
    def elimination(parameters: Array) -> float:
        return np.exp(parameters[1]) - growth_rate

    if elimination(solution.parameters) > 0:
        k2 = solution.estimate(elimination)
        if k2.is_determined:
            return WithoutGrowth(
                k2=k2,
                bcf=solution.estimate(lambda p: np.exp(p[0]) / elimination(p)),
                half_life=solution.estimate(lambda p: np.log(2) / elimination(p)),
            )
    raise InputError(
        f"a growth rate of {growth_rate:g} could explain all of k2, which is "
        f"{np.exp(solution.parameters[1]):.3g}, so the corrected k2 cannot be determined. Check "
        "that the rate is the slope of ln weight against time, or leave it out."
    )
