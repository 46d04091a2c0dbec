"""BD-rates of whole sweeps: per image, then the mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec.rd._bd_rate import Curve, compare_curves, make_curve
from codec.rd._metrics import metric_named
from codec.rd._row import Row, group_by, metric_names


@dataclass(frozen=True)
class Standing:
    """One codec against the anchor, by one metric."""

    bd_rate: float = math.nan
    images: int = 0  # how many the mean is over
    points: int = 0  # on the image that has fewest
    overlap: float = math.nan  # the mean share of the anchor's score range
    least_overlap: float = math.nan
    notes: list[str] = field(default_factory=list)  # what was left out, and why


def _curve(rows: list[Row], metric: str, notes: list[str]) -> Curve:
    codec, image, scale = rows[0].codec, rows[0].image, metric_named(metric)
    scores = [scale.curve_score(row.scores[metric]) for row in rows]
    curve = make_curve(codec, [row.bpp or 0 for row in rows], scores, scale.sign)
    for row in (rows[index] for index in curve.dropped):
        point = row.setting or f"{row.bpp:.3g} bpp"
        notes.append(f"{codec} at {point} on {image} breaks monotony and is left out")
    return curve


def _standing(
    codec: str, anchor: dict[str, list[Row]], own: dict[str, list[Row]], metric: str
) -> Standing:
    notes: list[str] = []
    measured = []
    skipped: dict[str, list[str]] = {}
    for image in filter(anchor.__contains__, own):
        try:
            base, curve = _curve(anchor[image], metric, notes), _curve(own[image], metric, notes)
            measured.append((*compare_curves(base, curve), len(curve.rates)))
        except CodecError as error:
            skipped.setdefault(str(error), []).append(image)
    for reason, images in skipped.items():
        where = images[0] if len(images) == 1 else f"{len(images)} images"
        notes.append(f"{codec} has no BD-rate on {where}: {reason}")
    if not measured:
        return Standing(notes=notes or [f"{codec} has no {metric} on any image of the anchor"])
    rates, overlaps, points = zip(*measured, strict=True)
    return Standing(fmean(rates), len(rates), min(points), fmean(overlaps), min(overlaps), notes)


def standings(rows: Sequence[Row], anchor: str, metric: str) -> dict[str, Standing]:
    """Every codec but the anchor."""
    if not metric_names(rows):
        raise CodecError("the results hold no scores" + (f": {rows[0].error}" if rows else ""))
    one_of("metric", metric, metric_names(rows))
    curves = {
        codec: group_by((row for row in own if row.bpp and metric in row.scores), "image")
        for codec, own in group_by(rows, "codec").items()
    }
    base = curves.pop(one_of("anchor", anchor, curves))
    return {codec: _standing(codec, base, own, metric) for codec, own in curves.items()}


def default_anchor(rows: Sequence[Row]) -> str | None:
    """libjpeg-turbo if it is there, or else the first codec that has a curve."""
    with_curve = [
        codec
        for codec, own in group_by((row for row in rows if row.scores), "codec").items()
        if len(own) > len(group_by(own, "image"))
    ]
    return "libjpeg-turbo" if "libjpeg-turbo" in with_curve else next(iter(with_curve), None)


@dataclass(frozen=True)
class Summary:
    """The BD-rates by every metric, as text."""

    anchor: str | None
    headings: list[str]
    lines: list[list[str]]
    notes: list[str]


def _cells(standing: Standing) -> list[str]:
    if not standing.images:
        return ["n/a", "", ""]
    return [f"{standing.bd_rate:+.1f}%", f"{standing.overlap:.0%}", str(standing.images)]


def summarize(rows: Sequence[Row], anchor: str | None = None) -> Summary:
    anchor = default_anchor(rows) if anchor is None else anchor
    headings, notes = ["codec"], []
    lines: dict[str, list[str]] = {}
    for metric in metric_names(rows) if anchor is not None else []:
        headings += [metric, "overlap", "images"]
        for codec, standing in standings(rows, str(anchor), metric).items():
            lines.setdefault(codec, [codec]).extend(_cells(standing))
            notes += [f"{metric}: {note}" for note in standing.notes]
    return Summary(anchor, headings, list(lines.values()), list(dict.fromkeys(notes)))
