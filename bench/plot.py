"""Draws the README's plot: ``python -m bench.plot docs/rate-distortion.png``."""

import statistics
import sys

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from bench.quality import sweep_kodak

# By metric: the axis's label and range, our codecs with their colours, and the peers.
PANELS = {
    "psnr": (
        "PSNR, dB",
        (27, 43),
        ["wavelet-best-psnr", "jpeg-best-psnr"],
        ["avif-444-psnr", "openjpeg", "mozjpeg-tune-psnr", "libjpeg-turbo"],
    ),
    "ssimulacra2": (
        "SSIMULACRA 2",
        (20, 88),
        ["wavelet-best", "jpeg-best"],
        ["avif", "openjpeg", "mozjpeg", "libjpeg-turbo"],
    ),
}
OUR_COLORS = ("#0b5cad", "#d9530f")
PEER_STYLES = ("-", "--", "-.", ":")


def draw() -> Figure:
    figure = Figure((11, 4.2), 100, layout="constrained")
    for ax, (metric, (label, span, ours, peers)) in zip(
        figure.subplots(1, 2), PANELS.items(), strict=True
    ):
        rows = sweep_kodak(ours, [metric]).to_pandas()
        # Scores are nearly straight in the log of the rate, so that is the scale to average on.
        averages = {"bpp": statistics.geometric_mean, metric: "mean"}
        means = rows.groupby(["codec", "setting"]).agg(averages).sort_values("bpp")
        for name, color in zip(ours, OUR_COLORS, strict=True):
            ax.plot("bpp", metric, data=means.loc[name], color=color, linewidth=2.2, label=name)
        for name, style in zip(peers, PEER_STYLES, strict=True):
            ax.plot(
                "bpp",
                metric,
                data=means.loc[name],
                color="#555555",
                linestyle=style,
                linewidth=1.1,
                label=name,
            )
        ticks = [0.125, 0.25, 0.5, 1, 2]
        ax.set(
            xscale="log",
            xlim=(0.12, 2.5),
            ylim=span,
            ylabel=label,
            xlabel="bits per pixel, geometric mean of the 24 Kodak images",
        )
        ax.set_xticks(ticks, map(str, ticks))
        ax.xaxis.set_minor_formatter(NullFormatter())
        ax.grid(alpha=0.25)
        ax.legend(loc="upper left", frameon=False)
    return figure


if __name__ == "__main__":
    draw().savefig(sys.argv[1])
