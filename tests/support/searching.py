"""Reaching the search below the public functions."""

from grids import network

from gridshed.clock import Clock
from gridshed.physics.building import build_problem
from gridshed.progress import silent
from gridshed.scenarios import Scenarios
from gridshed.scope.elements import line_elements, outage_of
from gridshed.search.prover import Prover
from gridshed.settings import Settings


def problem_of(case, model="dc", redispatch="full", **settings):
    return build_problem(network(case), Settings(model=model, redispatch=redispatch, **settings))


def search_of(problem, elements=None, workers=1, clock=None, scheduler=None):
    elements = elements or line_elements(problem)
    return Prover(Scenarios.of_snapshot(problem), elements, clock or Clock(), workers, silent, scheduler)


def oracle_shed(oracle, search, chosen):
    outage, problem = outage_of(search.worker.elements, chosen), search.worker.problem
    return oracle.shed(problem.line_rows[list(outage.lines)] + 1, problem.unit_rows[list(outage.units)] + 1)


def replace_solve(monkeypatch, physics, solve):
    """That class of physics then answers with `solve(problem, outage, tighten, true_solve)`."""
    construct, plain, problems = physics.__init__, physics.solve, {}

    def noting(self, problem, *others):
        problems[id(self)] = problem
        construct(self, problem, *others)

    def replaced(self, outage, clock, tighten=True):
        return solve(problems[id(self)], outage, tighten, lambda: plain(self, outage, clock))

    monkeypatch.setattr(physics, "__init__", noting)
    monkeypatch.setattr(physics, "solve", replaced)
