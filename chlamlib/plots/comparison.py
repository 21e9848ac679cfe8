"""Figures that set methods, or sources, side by side."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from chlamlib.plots._style import COLOURS, new_figure

__all__ = ["verdict_bars"]

_VERDICTS = {
    "reproduced": (COLOURS["ours"], "white"),
    "redrawn": (COLOURS["light"], "black"),
    "differs": (COLOURS["medium"], "black"),
    "needs data": ("#CCCCCC", "black"),
}


def verdict_bars(tally: pd.DataFrame) -> Figure:
    """Stacked bars, from counts with a row for each source and a column for each verdict."""
    figure, axes = new_figure(height=3.0)
    left = np.zeros(len(tally))
    for verdict, counts in tally.reindex(columns=list(_VERDICTS), fill_value=0).items():
        fill, ink = _VERDICTS[verdict]
        bars = axes.barh(tally.index, counts, 0.7, left, color=fill, label=verdict.capitalize())
        axes.bar_label(bars, [count or "" for count in counts], label_type="center", color=ink)
        left += counts.to_numpy()
    axes.invert_yaxis()
    axes.set_xlabel("Rows of the ledger")
    figure.legend(loc="outside lower center", ncols=4)
    return figure
