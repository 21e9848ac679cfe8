"""The book's figures. Each takes results, computes nothing and returns a Matplotlib figure."""

from chlamlib.plots._style import COLOURS, new_figure

__all__ = ["COLOURS", "new_figure"]
