"""Performative optimum: the regularised saddle point, with the true sensitivities."""

import numpy as np

from drabm.pricing.offline import Offline
from drabm.pricing.problem import Problem


class PO(Offline):
    @staticmethod
    def solve(problem: Problem, d_pre: np.ndarray, excess: np.ndarray) -> np.ndarray:
        return problem.saddle_point(d_pre, excess)[0]
