"""Labels, colours and marks that the survey figures share."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from chlamlib.plots._parts import stamp
from chlamlib.plots._style import COLOURS, literal
from chlamlib.published import Interval

#: The words for each variable of a fit, and each outcome.
LABELS = {
    "p_asymptomatic": "Asymptomatic share",
    "clearance_rate": "Clearance rate",
    "treatment_seeking_rate": "Treatment-seeking rate",
    "force_of_infection": "Force of infection",
    "screening_rate": "Screening rate",
    "notification_rate_uninfected": "Notification, uninfected",
    "notification_rate_asymptomatic": "Notification, asymptomatic",
    "notification_ratio": "Ratio of notification rates",
    "prevalence": "Prevalence",
    "positivity": "Positivity",
    "untested": "Not tested",
    "symptoms_positive": "Symptoms, positive",
    "notified_positive": "Notified, positive",
    "notified_negative": "Notified, negative",
    "screen_positive": "Screen, positive",
    "screen_negative": "Screen, negative",
}
Measured = Mapping[str, Interval]


def stratum_colours(strata: Sequence[str], sex: str) -> dict[str, Any]:
    if len(strata) == 1:
        return {strata[0]: COLOURS[sex]}
    risk = {2: ("low", "high"), 3: ("low", "medium", "high")}.get(len(strata))
    shades = mpl.colormaps["viridis"](np.linspace(0.1, 0.8, len(strata)))
    return dict(zip(strata, [COLOURS[name] for name in risk] if risk else shades, strict=True))


def finish(figure: Figure, source: str, handles: Sequence[Any] = (), columns: int = 2) -> Figure:
    stamp(figure, f"Counts: {source}")
    if handles:
        labels = [handle.get_label() for handle in handles]
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def legend_marker(label: str, marker: str, colour: str, **style: Any) -> Line2D:
    return Line2D([], [], marker=marker, color=colour, linestyle="", label=label, **style)


def name_rows(axes: Any, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), map(literal, names))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="x")
