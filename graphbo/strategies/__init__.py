"""Strategies: Bayesian optimisation, and the baselines behind the same ask and tell."""

from graphbo.component import Family
from graphbo.strategies.base import Bayesian, Strategy
from graphbo.strategies.baselines import Evolution, RandomSearch

__all__ = ["STRATEGIES", "Bayesian", "Evolution", "RandomSearch", "Strategy"]

STRATEGIES = Family(
    Strategy, [Bayesian, RandomSearch, Evolution], aliases={"regularized_evolution": "evolution"}
)
