"""Draws the README's plot: ``python -m bench.plot docs/rate-distortion.png``."""

import statistics
import sys

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from bench.points import measure

OURS = {"hybrid-balanced": "#12894a", "wavelet-best": "#0b5cad", "jpeg-best": "#d9530f"}
PEERS = {"avif-444": "-", "jpegli": "--", "libjpeg-turbo": ":"}
# By metric: the axis's label, and its range from worse to better.
PANELS = {
    "butteraugli": ("Butteraugli, to which nothing was fitted", (2.6, 0.5)),
    "ssimulacra2": ("SSIMULACRA 2", (25, 90)),
}
RATES = (0.25, 0.5, 1, 2)


def draw_panel(ax: Axes, metric: str) -> None:
    rows = measure("photographs", [*OURS, *PEERS]).to_pandas()
    # Scores are nearly straight in the log of the rate, so that is the scale to average on.
    averages = {"bpp": statistics.geometric_mean, metric: "mean"}
    means = rows.groupby(["codec", "setting"]).agg(averages).sort_values("bpp")
    styles = {name: {"color": color, "linewidth": 2.2} for name, color in OURS.items()}
    for name, dashes in PEERS.items():
        styles[name] = {"color": "#333333", "linewidth": 1.1, "linestyle": dashes}
    for name, style in styles.items():
        ax.plot("bpp", metric, data=means.loc[name], label=name, **style)
    label, span = PANELS[metric]
    ax.set(xscale="log", xlim=(0.18, 2.5), ylim=span, ylabel=label)
    ax.set_xlabel(f"bits per pixel, geometric mean of {rows['image'].nunique()} photographs")
    ax.set_xticks(RATES, map(str, RATES))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.25)
    ax.legend(loc="lower right", frameon=False)


def draw() -> Figure:
    figure = Figure((11, 4.2), 100, layout="constrained")
    for ax, metric in zip(figure.subplots(1, len(PANELS)), PANELS, strict=True):
        draw_panel(ax, metric)
    return figure


if __name__ == "__main__":
    draw().savefig(sys.argv[1])
