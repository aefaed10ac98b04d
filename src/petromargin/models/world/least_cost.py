"""The flows that meet the most demand at the least cost, as a linear programme for HiGHS."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from petromargin.models.core.arrays import Floats, Ints
from petromargin.models.plants.curves import TOLERANCE_T

TIE = 1e-7  # a reduced cost within HiGHS's own tolerance of zero


@dataclass(frozen=True)
class Offers:
    region: Ints
    capacity_t: Floats
    cost_usd: Floats


@dataclass(frozen=True)
class Allocation:
    cost_usd: float
    flows_t: Floats  # origins × destinations; the diagonal is what a region keeps
    unmet_t: Floats
    clearing_usd: Floats  # NaN where the total met could not rise


def least_cost(demand_t: Floats, offers: Offers, shipping_usd: Floats) -> Allocation:
    """`shipping_usd` is origins × destinations: 0 on the diagonal, and NaN where a pair cannot trade.

    The first region has 100 t at 500 USD, and the second 100 t at 700. Shipping costs 50. The cheap plant
    is exactly full, so one more tonne at home takes back an exported one, which the dear plant must replace:

    >>> offers = Offers(np.array([0, 1]), np.full(2, 100.0), np.array([500.0, 700.0]))
    >>> best = least_cost(np.array([60.0, 40.0]), offers, np.array([[0, 50.0], [50.0, 0]]))
    >>> best.cost_usd, best.flows_t.tolist(), best.clearing_usd.tolist()
    (52000.0, [[60.0, 40.0], [0.0, 0.0]], [650.0, 700.0])
    """
    programme = _Programme(demand_t, offers, shipping_usd)
    tonnes = programme.best()
    flows_t = np.zeros(shipping_usd.shape)
    flows_t[programme.origin, programme.destination] = tonnes[programme.flows]
    unmet_t = tonnes[programme.unmet]
    clearing_usd = _next_tonne_usd(offers, tonnes[programme.taken], shipping_usd, flows_t, unmet_t)
    return Allocation(float(programme.cost_usd @ tonnes), flows_t, unmet_t, clearing_usd)


class _Programme:
    """The unknowns are the tonnes of each offer taken, of each flow, and of each region's demand left unmet.

    Each region has two equations: what it makes all flows somewhere, and what arrives or is unmet is its
    demand. A flow runs from the first kind to the second, so nothing can be re-exported.
    """

    def __init__(self, demand_t: Floats, offers: Offers, shipping_usd: Floats) -> None:
        regions = len(demand_t)
        self.origin, self.destination = np.nonzero(~np.isnan(shipping_usd))
        counts = [len(offers.region), len(self.origin), regions]
        self.taken, self.flows, self.unmet = np.split(np.arange(sum(counts)), np.cumsum(counts[:-1]))
        rows = [offers.region, self.origin, regions + self.destination, regions + np.arange(regions)]
        columns = [self.taken, self.flows, self.flows, self.unmet]
        signs = np.repeat([1.0, -1.0, 1.0, 1.0], [len(each) for each in rows])
        self.equations = sparse.csc_array((signs, (np.concatenate(rows), np.concatenate(columns))))
        self.totals_t = np.concatenate([np.zeros(regions), demand_t])
        self.most_t = np.concatenate([offers.capacity_t, np.full(sum(counts[1:]), np.inf)])
        lanes_usd = shipping_usd[self.origin, self.destination]
        self.cost_usd = np.concatenate([offers.cost_usd, lanes_usd, np.zeros(regions)])

    def _sum_of(self, unknowns: Ints) -> Floats:
        return np.bincount(unknowns, minlength=len(self.cost_usd)).astype(float)

    def best(self) -> Floats:
        """Least unmet, then least cost, then fewest tonnes shipped.

        An unknown with a reduced cost stays where it is in every optimum, so fixing those keeps one aim
        exactly while the next is pursued. A bound on the aim itself would need slack, which the next would spend.
        """
        shipped = self._sum_of(self.flows[self.origin != self.destination])
        bounds = np.column_stack([np.zeros(len(self.most_t)), self.most_t])
        for aim in (self._sum_of(self.unmet), self.cost_usd, shipped):
            solved = _solve(aim, self.equations, self.totals_t, bounds)
            tonnes = solved.x
            settled = np.abs(solved.lower.marginals + solved.upper.marginals) > TIE
            bounds[settled] = tonnes[settled, None]
        return np.where(tonnes > TOLERANCE_T, tonnes, 0.0)


def _next_tonne_usd(
    offers: Offers, taken_t: Floats, shipping_usd: Floats, flows_t: Floats, unmet_t: Floats
) -> Floats:
    """By region, the cheapest way from the optimum to meet one more tonne there, and no fewer in all.

    It is the shortest path from a plant with room, along lanes or back against flows. A dual would not do:
    where a plant is exactly full, it may be anywhere between the cost of the last tonne and that of the next.
    """
    lane_usd = np.where(np.isnan(shipping_usd), np.inf, shipping_usd)
    taken_back_usd = np.where(flows_t > 0, -shipping_usd, np.inf)
    has_room = taken_t < offers.capacity_t - TOLERANCE_T
    leaving_usd = np.full(len(unmet_t), np.inf)
    np.minimum.at(leaving_usd, offers.region[has_room], offers.cost_usd[has_room])
    for _ in range(len(unmet_t) + 1):  # a path leaves each region once at most
        arriving_usd = (leaving_usd[:, None] + lane_usd).min(axis=0)
        # A tonne that reaches a region that is short lets any other go short in its place.
        arriving_usd = np.minimum(arriving_usd, arriving_usd[unmet_t > 0].min(initial=np.inf))
        leaving_usd = np.minimum(leaving_usd, (arriving_usd + taken_back_usd).min(axis=1))
    return np.where(np.isinf(arriving_usd), np.nan, arriving_usd)


def _solve(aim: Floats, equations: sparse.csc_array, totals: Floats, bounds: Floats) -> OptimizeResult:
    """The simplex method ends on a vertex, and on the same one every time."""
    solved = linprog(
        aim, A_eq=equations, b_eq=totals, bounds=bounds, method="highs-ds", options={"presolve": False}
    )
    if not solved.success:  # leaving all demand unmet is always possible
        raise ArithmeticError(f"HiGHS could not solve the trade: {solved.message}")
    return solved
