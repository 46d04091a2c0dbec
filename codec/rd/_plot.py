"""Curves, and speed against size, in Matplotlib."""

import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import TYPE_CHECKING, Any

from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec._base.optional import require
from codec.rd._metrics import metric_named
from codec.rd._row import Row, group_by, metric_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_INCHES = (6.4, 4.6)
_MARKERS = "os^Dv<>PX"


def _shared_images(rows: Sequence[Row]) -> set[str]:
    """The images that every codec has rows for. Only means over these can be compared."""
    sets = [set(group_by(own, "image")) for own in group_by(rows, "codec").values()]
    return set.intersection(*sets) if sets else set()


def _points(rows: list[Row]) -> list[list[Row]]:
    """One codec's rows, grouped by setting, or by rank where images have no setting in common."""
    images = group_by(rows, "image")
    complete = [
        own
        for setting, own in group_by(rows, "setting").items()
        if setting and len(own) == len(images)
    ]
    ranked = (sorted(own, key=lambda row: row.bpp or 0) for own in images.values())
    return complete or [list(point) for point in zip(*ranked, strict=False)]


def _draw(
    ax: "Axes",
    rows: Sequence[Row],
    values: list[tuple[Row, float]],
    average: Callable[[list[float]], float] = fmean,
) -> None:
    """A line of average value against mean rate for each codec."""
    value_of = {id(row): value for row, value in values if row.bpp and math.isfinite(value)}
    usable = [row for row in rows if id(row) in value_of]
    shared, order = _shared_images(usable), list(group_by(rows, "codec"))
    lines, names = [], []
    for codec, own in sorted(
        group_by(usable, "codec").items(), key=lambda item: order.index(item[0])
    ):
        points = _points([row for row in own if row.image in shared or not shared])
        means = sorted(
            (fmean(row.bpp or 0 for row in point), average([value_of[id(row)] for row in point]))
            for point in points
        )
        index = order.index(codec)
        style: dict[str, Any] = {
            "color": f"C{index % 10}",
            "marker": _MARKERS[index % len(_MARKERS)],
        }
        lines += ax.plot(*zip(*means, strict=True), **style, markersize=4, label=codec)
        names.append(codec)
    if lines:
        for text in ax.legend(lines, names, fontsize="small", frameon=False).get_texts():
            text.set_parse_math(False)
    if not shared:
        title = (
            "no image has all codecs: each is the mean of its own" if lines else "no lossy points"
        )
    else:
        title = f"mean of {len(shared)} images" if len(shared) > 1 else min(shared)
    ax.set_title(title, fontsize="medium", parse_math=False)
    ax.set_xlabel("bits per pixel")
    ax.grid(alpha=0.25)


def draw_curves(ax: "Axes", rows: Sequence[Row], metric: str) -> None:
    scale = metric_named(metric)
    _draw(
        ax,
        rows,
        [(row, scale.curve_score(row.scores[metric])) for row in rows if metric in row.scores],
    )
    ax.set_ylabel(scale.label, parse_math=False)


def _pixels_of(row: Row) -> int:
    """A row does not say how many frames its clip has, but its rate counts them."""
    area = (row.width or 0) * (row.height or 0)
    frames = round(8 * row.bytes / row.bpp / area) if row.bytes and row.bpp else 1
    return area * max(frames, 1)


def draw_speed(ax: "Axes", rows: Sequence[Row], step: str) -> None:
    """`step` is "encode" or "decode"."""
    from matplotlib.ticker import LogLocator, NullFormatter

    speeds = [
        (row, _pixels_of(row) / seconds / 1e6)
        for row in rows
        if row.width and row.height and (seconds := getattr(row, f"{step}_seconds") or 0) > 0
    ]
    _draw(ax, rows, speeds, median)  # each time is of one run, and some runs are disturbed
    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    ax.set_ylabel(f"{step}, megapixels per second (median)")


def plot_curves(
    rows: Sequence[Row], metric: str | None, image: str | None, ax: "Axes | None"
) -> "Figure":
    if image is not None:
        images = group_by(rows, "image")
        rows = images[one_of("image", image, images)]
    metrics = metric_names(rows)
    if not metrics:
        raise CodecError("the results hold no scores to plot")
    if metric is not None:
        metrics = [one_of("metric", metric, metrics)]
    axes = [ax]
    if ax is None:
        width, height = _PANEL_INCHES
        pyplot = require("matplotlib.pyplot", "plotting")
        axes = pyplot.subplots(
            1,
            len(metrics),
            figsize=(width * len(metrics), height),
            layout="constrained",
            squeeze=False,
        )[1][0]
    panels: list[Any] = list(axes)
    for panel, name in zip(panels, metrics, strict=False):
        draw_curves(panel, rows, name)
    figure: Figure = panels[0].figure
    return figure


def new_panel() -> "Axes":
    """Axes on a figure of their own, which pyplot neither shows nor keeps."""
    figure = require("matplotlib.figure", "a report").Figure(_PANEL_INCHES, layout="constrained")
    ax: Axes = figure.add_subplot()
    return ax


def to_svg(ax: Any) -> str:
    """The figure as an element for an HTML page. Matplotlib escapes the text in it."""
    file = io.StringIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "codec"}
    with require("matplotlib", "a report").rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser's fonts draw the text
        ax.figure.savefig(
            file, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"])
        )
    svg = file.getvalue()
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
