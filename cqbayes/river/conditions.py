"""The state of the river at each step, in the terms that the rating model is built from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from cqbayes.records.hydrograph import YEAR, Hydrograph
from cqbayes.theory.driver import LEAST_OFFSET, Driver, recent_mean
from cqbayes.threads import once

_LEVELLING = 0.97  # the quantile of flow at which Q/(1 + Q/Q*) has fallen to half of Q
_BOUND = 2.0  # in sds: measures of flow saturate here, so that no flood or drought is extrapolated to
_CURVE_KNOTS, _CURVE_LENGTH = 10, 1.5  # the C–Q curve can turn within this many sds of ln Q
_BROAD_KNOTS, _BROAD_LENGTH = np.array([-1.5, -0.3, 0.8, 1.8]), 2.0  # for products, which data fix less well
_PASTS = 5  # means of recent flow, over times from about a step to a year
_PAST_POWER = 0.7  # of flow in those means: floods flush a catchment more than their logarithm would
_QUICK_MEASURES = 4  # the first of the history, which tell the rising limb from the falling one
_RISES = 3  # the first of those, which are changes within a flood
_FLOODS = 0.9, 0.995  # quantiles of flow: where floods begin, and where the largest do
_WEEKS = 3  # which of the means tells wet weeks from dry ones
_BEND_SPACING, _MOST_BENDS, _BEND_MEMORY = 2.5, 12, 12.0  # years, a count, years
_BEYOND = np.array([2.0, 6.0, 18.0])  # years outside the sampled period at which the trend can still bend
_SLOWEST_CLOCK = 0.1  # of its usual speed: a dry spell does not stop it
_LESSER = 0.5  # the weight of a second harmonic or a straight trend within a family that it shares
SHIFTING = ("flow", "rise", "change", "season")  # the states that can favour quick noise over slow


class Family(NamedTuple):
    """Terms that share a prior size: the product of each left column with each right one."""

    left: np.ndarray
    right: np.ndarray
    slow: bool = False  # whether the left columns are functions of the date alone

    @property
    def size(self) -> int:
        return self.left.shape[1] * self.right.shape[1]


class Part(NamedTuple):
    """A part of the noise. It forgets as its ``clock`` (days) advances."""

    clock: np.ndarray
    weight: np.ndarray
    pace: int  # 1 if quick and −1 if slow, where its size follows the river's state; otherwise 0


class NoiseTerms(NamedTuple):
    """What the noise follows, with a row for each of some cells in time order."""

    ticks: np.ndarray  # how far each part's clock has run since the row before
    weights: np.ndarray
    scatter: np.ndarray  # the states that its size follows
    quick: np.ndarray  # those that shift it between quick and slow parts
    paces: np.ndarray  # of the parts


class Held(NamedTuple):
    """A surface whose trend is held at some dates: ``terms`` @ coefficients, plus ``trend`` of them."""

    terms: np.ndarray  # (cells, terms), with those of the trend at zero
    lefts: np.ndarray  # (dates, rights, terms)
    rights: np.ndarray  # (rights, cells): what the trend is multiplied by

    def trend(self, coefficients: np.ndarray, dates: list[int]) -> np.ndarray:
        """(dates, cells), for one path and some of the dates."""
        return self.lefts[dates] @ coefficients @ self.rights


@dataclass(frozen=True, eq=False)
class Conditions:
    """Arrays with a row for each cell of ``flow``. Each column is of order one, and bounded."""

    flow: Hydrograph
    families: dict[str, Family]
    parts: dict[str, Part]
    states: dict[str, np.ndarray]  # what the size of the noise may follow

    @classmethod
    def of(cls, flow: Hydrograph, first: float, last: float) -> Self:
        """``first`` and ``last`` are the days of the sampled period."""
        q = np.nan_to_num(flow.values / np.nanmean(flow.values), nan=1.0) + LEAST_OFFSET
        x = _standard(np.log(q / (1 + q / np.quantile(q, _LEVELLING))))
        x = np.where(x < -_BOUND, np.tanh(x + _BOUND) - _BOUND, x)
        one, line = np.ones((q.size, 1)), x[:, None]
        curve = _centred(_smooth(x, np.linspace(x.min(), x.max(), _CURVE_KNOTS), _CURVE_LENGTH))
        broad = _centred(_smooth(x, _BROAD_KNOTS, _BROAD_LENGTH))
        annual, half, third, quarter = _waves(flow)
        season = np.hstack([annual, _LESSER * half])
        changes, means = _recent(flow, q)
        history = _standard(np.hstack([changes, -np.diff(means)]))
        history = _standard(np.tanh(history / _BOUND))
        # A rise flushes what a fall does not put back, so rises count once more on their own.
        rises = _standard(np.maximum(history[:, :_RISES], 0))
        decades, bends = _trend(flow.centres / YEAR, first / YEAR, last / YEAR)
        families = {
            "level": Family(one, one),
            "slope": Family(line, one),
            "curve": Family(curve, one),
            "season": Family(season, one),
            "short_season": Family(np.hstack([third, _LESSER * quarter]) / np.sqrt(2), one),
            "rise": Family(np.hstack([history[:, :_QUICK_MEASURES], rises]), one),
            "wetness": Family(history[:, _QUICK_MEASURES:], one),
            "flow_by_season": Family(broad, season),
            "flow_by_history": Family(np.hstack([broad, _floods(q)]), np.hstack([history, rises[:, :2]])),
            "history_by_season": Family(history, annual),
            "line": Family(decades, one, slow=True),
            "line_by_flow": Family(decades, broad, slow=True),
            "bend": Family(bends, one, slow=True),
            "bend_by_flow": Family(bends, line, slow=True),
            "trend_by_season": Family(np.hstack([bends, _LESSER * decades]), annual, slow=True),
        }
        # What flow does not explain changes fastest in floods, so some clocks run with √Q.
        flowing = np.cumsum(np.maximum(np.sqrt(q) / np.sqrt(q).mean(), _SLOWEST_CLOCK)) * flow.step
        parts = {
            "day": Part(flow.centres, one[:, 0], 1),
            "flood": Part(flowing, one[:, 0], 1),
            "week": Part(flowing, one[:, 0], -1),
            "year": Part(flow.centres, one[:, 0], 0),
            "slope": Part(flow.centres, x, 0),
        }
        speed = np.abs(changes) @ [_LESSER, 1]
        states = {
            "flow": _standard(np.log(q))[:, None],
            "rise": _BOUND * history[:, 2:3],
            "change": speed[:, None] / (speed.mean() + 1e-12),
            "wetness": _standard(means[:, [_WEEKS]]),
        }
        states = {name: _standard(np.tanh(state / _BOUND)) for name, state in states.items()}
        return cls(flow, families, parts, states | {"season": annual})

    @cached_property
    def family(self) -> np.ndarray:
        """The family of each term."""
        return np.repeat(np.arange(len(self.families)), [family.size for family in self.families.values()])

    @once
    def terms(self) -> np.ndarray:
        """(cells, terms). The surface is this times its coefficients."""
        terms = np.empty((self.flow.values.size, self.family.size))
        for index, (left, right, _) in enumerate(self.families.values()):
            start, end = np.searchsorted(self.family, [index, index + 1])
            terms[:, start:end] = (left[:, :, None] * right[:, None]).reshape(len(left), -1)
        return terms

    def noise_terms(self, cells: np.ndarray | slice) -> NoiseTerms:
        """At sorted ``cells``."""
        clocks, weights, paces = zip(*self.parts.values(), strict=True)
        sets = clocks, weights, self.states.values(), [self.states[name] for name in SHIFTING]
        clock, *rest = (np.column_stack([values[cells] for values in columns]) for columns in sets)
        return NoiseTerms._make([np.diff(clock, axis=0, prepend=clock[:1]), *rest, np.array(paces, float)])

    def held_at(self, dates: np.ndarray, cells: np.ndarray) -> Held:
        """The surface at ``cells``, with the trend held at each of ``dates``, which are cells too."""
        slow = {index: family for index, family in enumerate(self.families.values()) if family.slow}
        terms, lefts = self.terms[cells], []
        for index, (left, right, _) in slow.items():
            own = np.zeros((dates.size, right.shape[1], self.family.size))
            own[..., self.family == index] = np.kron(left[dates, None], np.eye(right.shape[1]))
            terms[:, slice(*np.searchsorted(self.family, [index, index + 1]))] = 0
            lefts.append(own)
        return Held(terms, np.hstack(lefts), np.vstack([family.right[cells].T for family in slow.values()]))


def _centred(values: np.ndarray) -> np.ndarray:
    return values - values.mean(axis=0)


def _standard(values: np.ndarray) -> np.ndarray:
    return _centred(values) / (values.std(axis=0) + 1e-12)


def _floods(q: np.ndarray) -> np.ndarray:
    """How large a flood is. Levelled flow barely tells the largest apart, yet they carry the load."""
    start, large = np.log(np.quantile(q, _FLOODS))
    return _centred(_BOUND * np.tanh(np.maximum(np.log(q) - start, 0) / (large - start + 1e-9)))[:, None]


def _basis(among: np.ndarray, between: np.ndarray) -> np.ndarray:
    """Columns whose sum, with standard normal weights, is a Gaussian process through some knots.

    ``among`` is the knots' covariance, and ``between`` theirs with the points.
    """
    root = np.linalg.cholesky(among + 1e-8 * np.eye(len(among)))
    return np.ascontiguousarray(linalg.solve_triangular(root, between, lower=True).T)


def _smooth(x: np.ndarray, knots: np.ndarray, length: float) -> np.ndarray:
    """With the Matérn 3/2 covariance."""
    distances = (np.sqrt(3) / length * np.abs(knots[:, None] - to) for to in (knots, x))
    return _basis(*((1 + distance) * np.exp(-distance) for distance in distances))


def _trend(years: np.ndarray, first: float, last: float) -> tuple[np.ndarray, np.ndarray]:
    """A straight line, flat outside the sampled period, and bends, which grow less sure there."""
    inside = np.linspace(first, last, int(np.clip((last - first) / _BEND_SPACING, 2, _MOST_BENDS)) + 1)
    reached = np.concatenate([[1.0], _BEYOND[:-1]])
    before, after = first - _BEYOND[first - reached > years[0]], last + _BEYOND[last + reached < years[-1]]
    knots = np.concatenate([inside, before, after])
    bends = _basis(*(np.exp(-np.abs(knots[:, None] - to) / _BEND_MEMORY) for to in (knots, years)))
    sampled = np.searchsorted(years, [first, last]).clip(1, years.size - 1)
    decades = (np.clip(years, first, last) - (first + last) / 2) / 10
    return decades[:, None], bends - bends[sampled[0] - 1 : sampled[1] + 1].mean(axis=0)


def _waves(flow: Hydrograph) -> list[np.ndarray]:
    """Four harmonics with unit variance. Each year is one whole turn, so leap days shift no season."""
    times = flow.times
    days = times.day_of_year - 1 + (times.hour / 24 if flow.step < 1 else 0.5)
    angle = 2 * np.pi * np.asarray(days / (365 + times.is_leap_year))
    return [np.sqrt(2) * np.column_stack([np.sin(k * angle), np.cos(k * angle)]) for k in (1, 2, 3, 4)]


def _recent(flow: Hydrograph, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coming and the latest rise of ln Q; and ln Q beside its means over ever longer pasts."""
    reach = max(round(min(Driver(flow).flood_duration / 4, 1.0) / flow.step), 1)
    logs = np.pad(np.log(q), reach, mode="edge")
    now = logs[reach:-reach]
    rates, powers = 1 / np.geomspace(1.5 * reach * flow.step, YEAR, _PASTS), q**_PAST_POWER
    means = recent_mean(powers, flow.step, powers.mean(), rates, flow.centres + flow.step / 2)
    return (
        np.column_stack([logs[2 * reach :] - now, now - logs[: -2 * reach]]),
        np.column_stack([now, np.log(means) / _PAST_POWER]),
    )
