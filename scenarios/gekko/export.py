"""A model as FRML and databanks."""

from dataclasses import replace

from cesdemand.data.gekko.banks import gekko_csv, gekko_tsd
from cesdemand.model.blocks.totals import Totals
from cesdemand.model.core.system import System
from cesdemand.model.errors import InputError, listing
from cesdemand.model.forms import has_welfare
from cesdemand.model.specification.formulas import UserEquations
from cesdemand.scenarios.gekko.statements import Statements
from cesdemand.scenarios.planning.plan import Plan, make_plan
from cesdemand.scenarios.projection.projector import Projector
from cesdemand.solvers.ipopt.backends import SolverOptions

_FEWEST_YEARS = 6  # of projection, by when each of the model's own rules has its lasting form


def export_files(
    plan: Plan, ipopt: SolverOptions, project: bool
) -> tuple[dict[str, str], list[str]]:
    """The files, and notes. The banks end with the scenario if `project`, or else with history."""
    last, own = plan.model.history.years[-1], plan.model.history.user_equations
    if plan.year_before < last:
        raise InputError(
            f"{plan.scenario.name}: start: a scenario that begins in history cannot be exported. "
            "Export the model file, whose databank holds history."
        )
    until = max(plan.horizon.until, last + max(_FEWEST_YEARS, own.longest_lag + 2 if own else 0))
    spec = plan.scenario.spec.model_copy(update={"until": until})
    projector = Projector(make_plan(replace(plan.scenario, spec=spec)).whole(), ipopt, _with_totals)
    simulator = projector.simulator
    if simulator.system.looks_ahead or (own and _reads_cost_of_living(simulator.system, own)):
        raise InputError(
            f"{plan.model.name}: only a backward-looking model can be exported, and "
            'expectations = "foresight", dating = "start", and a lead or the cost of living in '
            "user equations look ahead."
        )
    if project:
        baseline, paths = projector.baseline()
        points = {"databank": projector.scenario(baseline, paths)[0]}
        points |= {"databank-baseline": baseline} if spec.changes else {}
    else:
        points = {"databank": simulator.history()}
    simulator.program.store(points["databank"])
    years = simulator.system.years if project else plan.model.history.years
    regularity = [
        r for z in points.values() for r in simulator.continuation.regularity(z, years).values()
    ]
    block = Statements(simulator, regularity)
    notes = []
    if own:
        notes.append(
            "If Gauss-Seidel fails on the user equations, use OPTION solve method = newton."
        )
    if clashing := block.clashing():
        block = Statements(simulator, regularity, clashing)
        renamed = listing(f"{new} for {old}" for old, new in block.names.renamed.items())
        notes.append(f"So that no J, D or Z series is another's name, the codes are on {renamed}.")
    source = plan.model.spec.data.source
    heading = [f"The {plan.model.spec.form} demand system, exported by cesdemand."]
    heading.append(f"These are its equations up to {until}. Later years repeat the last of them.")
    heading += [f"Data: {' '.join(source.split())}"] if source else []
    lines = [f"() {line}" for line in (*heading, *notes)]
    files = {"model.frm": "\n".join([*lines, "", *(x.text() for x in block.in_order()), ""])}
    for name, z in points.items():
        bank = block.bank(z).loc[: plan.horizon.until if project else last]
        files |= {f"{name}.csv": gekko_csv(bank), f"{name}.tsd": gekko_tsd(bank)}
    return files, notes


def _reads_cost_of_living(s: System, own: UserEquations) -> bool:
    return has_welfare(s.spec) and s[Totals].cost_of_living in own.columns.values()


def _with_totals(s: System) -> None:
    s.require(name for total in s[Totals].totals for name in total.names.values())
