"""The price of energy by the hour of the site's day."""

from itertools import pairwise
from typing import Annotated

from pydantic import field_validator

from plcconfig.parameters import Invalid, Section, Spec

_MOST_PER_KWH = 1e9


class Tariff(Section):
    """Energy prices for studies that trade. The defaults are those of Chen et al., 2018."""

    currency: Annotated[str, Spec("What the prices are in; shown on reports.")] = "CNY"
    prices: Annotated[
        list[list[float]],
        Spec("[hour, price per kWh] pairs. Each holds until the next, and the last runs on past midnight."),
    ] = [[8, 0.5583], [21, 0.3583]]  # noqa: RUF012 (pydantic copies defaults)

    @field_validator("prices")
    @classmethod
    def _follows_the_day(cls, steps: list[list[float]]) -> list[list[float]]:
        remedy = "Give [hour, price] pairs with rising hours from 0 to under 24, such as [[8, 0.56], [21, 0.36]]."
        if not steps or any(len(step) != 2 or not 0 <= step[0] < 24 or abs(step[1]) > _MOST_PER_KWH for step in steps):
            raise Invalid("is not a list of [hour, price] pairs", remedy)
        if any(later[0] <= earlier[0] for earlier, later in pairwise(steps)):
            raise Invalid("the hours do not rise", remedy)
        return steps

    def price_at(self, hour_of_day: float) -> float:
        return next((price for hour, price in reversed(self.prices) if hour <= hour_of_day), self.prices[-1][1])
