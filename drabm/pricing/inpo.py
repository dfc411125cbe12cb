"""Inexact performative optimum: PO with `pricing.beta_hat` in place of the true sensitivities."""

import numpy as np

from drabm.pricing.po import PO
from drabm.pricing.problem import beta_hat


class InPO(PO):
    def believed_beta(self) -> np.ndarray:
        return beta_hat(self.outlook)
