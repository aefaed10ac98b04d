"""What each owner earns from each plant. A plant stands alone here, so that profits can be added up."""

from dataclasses import dataclass

import numpy as np

from petromargin.models.conditions import InputKind
from petromargin.models.core.arrays import Bools, Dates, Floats
from petromargin.models.core.gaps import Gaps, anywhere, merge, only
from petromargin.models.core.units import WEEKS_PER_YEAR
from petromargin.models.fleet import Fleet
from petromargin.models.market import Market
from petromargin.models.ownership import Stakes
from petromargin.models.plants.costs import PlantCosts


@dataclass(frozen=True)
class Earnings:
    """Weeks × stakes, in tonnes and USD a week."""

    stakes: Stakes
    known: Bools
    tonnes: Floats
    variable_profit_usd: Floats
    cash_profit_usd: Floats


def plant_earnings(costs: PlantCosts, availability: Floats) -> Earnings:
    """It buys and sells everything at its local prices, so a transfer within a complex cancels in the sum."""
    fleet = costs.fleet
    market = costs.conditions.market
    days = costs.conditions.as_of(InputKind.PLANTS)
    nameplate_t = fleet.capacity_t_per_year / WEEKS_PER_YEAR
    tonnes = nameplate_t * availability * run_rates(market, fleet, days)
    variable_usd = tonnes * (costs.product_price - costs.own_variable)
    cash_usd = variable_usd - nameplate_t * costs.own_fixed.total
    known = costs.has_mix & ~anywhere(costs.product_gaps, tonnes.shape)

    stakes = market.ownership.stakes(fleet, days)
    held = (figure.take(stakes.column, axis=1) * stakes.share for figure in (tonnes, variable_usd, cash_usd))
    return Earnings(stakes, stakes.in_force & known.take(stakes.column, axis=1), *held)


def run_rates(market: Market, fleet: Fleet, days: Dates) -> Floats:
    """Days × columns: the latest rate that has come, else 1."""
    return np.nan_to_num(market.run_rates.at(fleet.plants[fleet.plant].tolist(), days), nan=1.0)


def earnings_gaps(costs: PlantCosts) -> Gaps:
    """Weeks × columns: why a plant has no earnings, beyond what the gaps in a region's plant costs say."""
    return merge(only(costs.product_gaps, costs.has_mix), only(costs.ledger.gaps, costs.region < 0))
