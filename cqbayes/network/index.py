"""The index page. Its forest plot is a table with a drawing in each row, so it suits any number of sites."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from cqbayes import outputs
from cqbayes.network import store
from cqbayes.network.jobs import Outcome, Settings
from cqbayes.network.sites import Entry
from cqbayes.reporting.rounding import Estimate
from cqbayes.wording import count

_TEMPLATES = Environment(
    loader=ChoiceLoader([PackageLoader("cqbayes.network"), PackageLoader("cqbayes.reporting")]),
    autoescape=True,
    undefined=StrictUndefined,
)
_MARGIN = 7  # per cent of the width, on each side
_TICK_ROOM = 11


@dataclass(frozen=True)
class Axis:
    """Linear within a day of zero and logarithmic beyond, so one slow river does not squash the rest."""

    low: float
    high: float

    @classmethod
    def holding(cls, lags: list[float]) -> Self:
        return cls(math.asinh(min([0, *lags])), math.asinh(max([1, *lags])))

    def place(self, days: float) -> float:
        """In per cent of the width."""
        share = (math.asinh(days) - self.low) / (self.high - self.low)
        return round(_MARGIN + (100 - 2 * _MARGIN) * share, 2)

    @property
    def ticks(self) -> list[float]:
        """The roundest numbers get the room first."""
        ticks = [0.0]
        for size in (*(digit * 10.0**power for digit in (1, 3, 2, 5) for power in range(5)), 0.5):
            for days in (size, -size):
                place = self.place(days)
                if 4 < place < 96 and all(abs(place - self.place(tick)) >= _TICK_ROOM for tick in ticks):
                    ticks.append(days)
        return sorted(ticks)


def render(outcomes: Mapping[Entry, Outcome], settings: Settings) -> str:
    solutes, unfitted = defaultdict(list), []
    for entry, outcome in outcomes.items():
        if outcome.status == "fitted":
            lag = Estimate(*outcome.lag) if outcome.lag else None
            solutes[entry.solute].append((entry, outcome, lag, str(store.folder(entry) / outputs.REPORT)))
        else:
            unfitted.append((entry, outcome))
    axis = Axis.holding([days for outcome in outcomes.values() for days in outcome.lag or ()])
    return _TEMPLATES.get_template("index.html").render(
        settings=settings,
        tally=tally(outcomes),
        solutes=solutes,
        unfitted=unfitted,
        axis=axis,
        ticks=[(axis.place(days), f"{days:,g}".replace("-", "−")) for days in axis.ticks],
        table=store.TABLE,
    )


def tally(outcomes: Mapping[Entry, Outcome]) -> str:
    statuses = [outcome.status for outcome in outcomes.values()]
    doubtful = sum(bool(outcome.warnings) for outcome in outcomes.values())
    parts = [f"{statuses.count('fitted'):,} fitted" + (f" ({doubtful:,} with warnings)" if doubtful else "")]
    parts += [
        f"{statuses.count(status):,} {status}" for status in ("failed", "pending") if status in statuses
    ]
    return f"{count(len(outcomes), 'site')}: {', '.join(parts)}"
