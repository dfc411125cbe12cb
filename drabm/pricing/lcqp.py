"""The exact optimum of the quadratic program: the saddle point with no regularisation.

Where no price reaches the limit, it sends the prices that come nearest, and says so.
"""

from dataclasses import replace

import numpy as np

from drabm.pricing.offline import Offline
from drabm.pricing.outlook import Outlook
from drabm.pricing.problem import Problem


def optimum(
    problem: Problem, d_pre: np.ndarray, excess: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The optimal prices and their multiplier."""
    ceiling = float(problem.saturating_multiplier(d_pre).max())
    return replace(problem, eta=0.0, max_multiplier=ceiling).saddle_point(d_pre, excess)


def is_reachable(problem: Problem, excess: np.ndarray) -> np.ndarray:
    furthest = problem.x_max if problem.sign > 0 else problem.x_min
    return problem.sign * (excess - furthest * (problem.s @ problem.b)) <= 0


class LCQP(Offline):
    @staticmethod
    def solve(problem: Problem, d_pre: np.ndarray, excess: np.ndarray) -> np.ndarray:
        return optimum(problem, d_pre, excess)[0]

    @classmethod
    def warnings(cls, outlook: Outlook) -> list[str]:
        cases = map(cls(outlook).case, outlook.events)
        minutes = sum(int((~is_reachable(problem, excess)).sum()) for problem, _, excess in cases)
        if not minutes:
            return []
        return [f"The limit is unreachable in {minutes} event minutes, even at the price bound."]
