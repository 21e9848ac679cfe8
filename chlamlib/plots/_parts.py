"""Marks that several models' figures share, so that each looks the same throughout the book."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from chlamlib.plots._style import COLOURS, literal, new_figure

INK = COLOURS["published"]
Point = tuple[float, float]


def stamp(figure: Figure, source: str) -> None:
    """Say on the figure what it rests on, so that a copy of a simulation still says that it is one."""
    figure.suptitle(literal(source), x=0.99, ha="right", fontsize=9.5, color="#555555", style="italic")


def year_axis(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))


def draw_interval(
    axes: Axes, y: float, estimate: Iterable[float], colour: Any, marker: str = "o", **style: Any
) -> None:
    """A horizontal (middle, low, high) at height ``y``. A NaN middle is left out."""
    value, low, high = estimate
    axes.plot([low, high], [y, y], color=colour, linewidth=1.5, label=style.pop("label", None))
    axes.plot(value, y, marker, color=colour, markersize=5.5, **style)


def blank_figure(height: float, x: Point = (0, 10), y: Point = (0, 5)) -> tuple[Figure, Axes]:
    """A figure with no axes showing, for a diagram."""
    figure, axes = new_figure(height=height)
    axes.set(xlim=x, ylim=y)
    axes.set_axis_off()
    return figure, axes


def draw_box(axes: Axes, place: Point, text: str, *, marked: bool = False, pad: float = 0.6) -> None:
    """A state in a diagram."""
    box = {"boxstyle": f"round,pad={pad}", "fc": "#FAE3B3" if marked else "#EEF4F9", "ec": COLOURS["neutral"]}
    axes.text(*place, text, ha="center", va="center", fontsize=11, bbox=box)


def draw_arrow(axes: Axes, start: Point, end: Point) -> None:
    axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": INK, "mutation_scale": 14})


def three_states(asymptomatic_exit: str, symptomatic_exit: str) -> Figure:
    """The diagram of both of Lewis and White's models, which differ in how infections end."""
    figure, axes = blank_figure(3.2)
    draw_box(axes, (1.3, 2.5), "Uninfected\n$U$")
    draw_box(axes, (8.1, 4.15), "Infected,\nno symptoms, $A$", marked=True)
    draw_box(axes, (8.1, 0.85), "Infected,\nsymptoms, $S$", marked=True)
    arrows: Sequence[tuple[Point, Point, str, Point, float]] = [
        ((2.45, 3.1), (6.6, 4.45), r"infection, $a\lambda$", (4.3, 4.0), 18),
        ((6.6, 4.05), (2.45, 2.7), asymptomatic_exit, (4.9, 3.18), 18),
        ((2.45, 1.9), (6.6, 0.55), r"infection, $(1-a)\lambda$", (4.3, 0.98), -18),
        ((6.6, 0.95), (2.45, 2.3), symptomatic_exit, (4.9, 1.8), -18),
    ]
    for start, end, label, place, angle in arrows:
        draw_arrow(axes, start, end)
        axes.text(*place, label, rotation=angle, ha="center", va="center")
    return figure
