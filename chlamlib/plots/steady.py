"""Figures of the three-compartment model itself: its diagram, its plane of rates and its paths."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from chlamlib.plots._parts import three_states
from chlamlib.plots._style import COLOURS, literal, new_figure, percent_axis
from chlamlib.surveillance import State

__all__ = ["curves", "diagram", "located", "paths", "six_panels"]

_SHADES = LinearSegmentedColormap.from_list("shades", ["#FFFFFF", "#7DB9DE"])
_FORCE, _SCREENING = "Force of infection (per year)", "Screening rate (per year)"


def diagram() -> Figure:
    """The three states and the rates between them."""
    return three_states(r"clearance, screening, $\gamma+e\sigma$", r"care, screening, $e(\tau+\sigma)$")


def curves(
    x: np.ndarray, lines: Mapping[str, np.ndarray], *, x_label: str, y_label: str, x_percent: bool = False
) -> Figure:
    """Named curves of a proportion against ``x``."""
    figure, axes = new_figure()
    styles = itertools.cycle(
        [("-", COLOURS["published"]), ("--", COLOURS["light"]), ("-.", COLOURS["neutral"])]
    )
    for (name, values), (style, colour) in zip(lines.items(), styles, strict=False):
        axes.plot(x, values, style, color=colour, linewidth=2.2, label=literal(name))
    axes.axhline(0, color=COLOURS["neutral"], linewidth=0.8)
    axes.set(xlabel=x_label, ylabel=y_label)
    percent_axis(axes.yaxis)
    if x_percent:
        percent_axis(axes.xaxis)
    axes.grid(axis="y")
    axes.legend()
    return figure


def _contours(axes: Axes, grid: State, values: np.ndarray, *, percent: bool) -> None:
    levels = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(values.min(), values.max())
    plane = grid.force_of_infection, grid.screening_rate, values
    axes.contourf(*plane, levels=levels, cmap=_SHADES)
    inner = [level for level in levels if values.min() < level < values.max()]
    if inner:
        lines = axes.contour(*plane, levels=inner, colors="#33536B", linewidths=0.8)
        axes.clabel(
            lines, fmt=lambda v: f"{100 * v:g}%" if percent else f"{v:g}", fontsize=9.5, colors="#111111"
        )


def six_panels(grid: State) -> Figure:
    """The three compartments, prevalence, tests and diagnoses, over a mesh of the two rates."""
    figure, axes = new_figure(3, 2, height=7.6, sharex=True, sharey=True)
    panels = {
        "uninfected": "Uninfected",
        "prevalence": "Prevalence",
        "symptomatic": "Infected, symptoms",
        "test_rate": "Yearly tests a person",
        "asymptomatic": "Infected, no symptoms",
        "diagnosis_rate": "Yearly diagnoses a person",
    }
    for panel, (name, title) in zip(axes.flat, panels.items(), strict=True):
        _contours(panel, grid, getattr(grid, name), percent=not name.endswith("rate"))
        panel.set_title(title)
    figure.supxlabel(_FORCE)
    figure.supylabel(_SCREENING)
    return figure


def located(grid: State, point: State) -> Figure:
    """Prevalence over a mesh of rates, with the curves of one test rate and one diagnosis rate."""
    figure, axes = new_figure(height=4.4)
    _contours(axes, grid, grid.prevalence, percent=True)
    for name, label, colour, style in [
        ("test_rate", "tests", "#222222", "--"),
        ("diagnosis_rate", "diagnoses", COLOURS["high"], "-"),
    ]:
        level = float(getattr(point, name))
        plane = grid.force_of_infection, grid.screening_rate, getattr(grid, name)
        axes.contour(*plane, levels=[level], colors=colour, linestyles=style, linewidths=2.2)
        axes.plot([], [], style, color=colour, label=f"{level:.3g} {label} a person")
    axes.plot(point.force_of_infection, point.screening_rate, "o", color="white", mec="black", ms=9, mew=2)
    axes.set(xlabel=_FORCE, ylabel=_SCREENING, title="Prevalence")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def paths(panels: Mapping[str, Mapping[str, Any]], years: np.ndarray, steady: Mapping[str, Any]) -> Figure:
    """Prevalence against time, a panel for each way of drawing it.

    ``panels`` maps a title to each area's path, spread evenly over ``years``. ``steady`` has each area's
    steady-state estimate in those years.
    """
    figure, axes = new_figure(1, len(panels), height=3.8, sharey=True, squeeze=False)
    colours = [COLOURS[name] for name in ("ours", "published", "light", "neutral")]
    for panel, (title, areas) in zip(axes.flat, panels.items(), strict=True):
        for (area, path), colour in zip(areas.items(), colours, strict=False):
            panel.plot(np.linspace(years[0], years[-1], len(path)), path, color=colour, label=literal(area))
            panel.plot(years, steady[area], "o", color=colour, mfc="white", mew=1.5)
        panel.set(title=title, xticks=years, xlabel="End of year")
        panel.grid(axis="y")
    first = axes.flat[0]
    first.set(ylabel="Prevalence", ylim=(0, 1.12 * max(np.max(values) for values in steady.values())))
    percent_axis(first.yaxis)
    marker = Line2D([], [], marker="o", ls="", color="#222222", mfc="white", label="Steady-state estimate")
    figure.legend(
        handles=[*first.get_legend_handles_labels()[0], marker], loc="outside lower center", ncols=2
    )
    return figure
