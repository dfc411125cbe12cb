"""Performatively stable prices: the zero of (beta + kappa) x - d_pre. The limit never enters."""

import numpy as np

from drabm.pricing.offline import Offline
from drabm.pricing.problem import Problem


class PS(Offline):
    @staticmethod
    def solve(problem: Problem, d_pre: np.ndarray, excess: np.ndarray) -> np.ndarray:
        return problem.clip(d_pre / (problem.b + problem.kappa))
