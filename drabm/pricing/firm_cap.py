from drabm.pricing.stochastic_inpo import StochasticInPO


class FirmCap(StochasticInPO):
    pass
