"""Puts the rows of several sweeps together."""

from collections.abc import Sequence
from dataclasses import replace

from codec._base.errors import CodecError
from codec.rd._row import Row, group_by


def _check_images(rows: Sequence[Row]) -> None:
    for image, own in group_by(rows, "image").items():
        if len({row.image_hash for row in own} - {""}) > 1:
            raise CodecError(f"the results are of different pictures named {image!r}; rename one")


def _name_versions(rows: Sequence[Row]) -> list[Row]:
    """Keep two versions of one codec apart, so that no curve mixes them."""
    mixed = {
        codec
        for codec, own in group_by(rows, "codec").items()
        if len({row.version for row in own} - {""}) > 1
    }
    return [
        replace(row, codec=f"{row.codec} [{row.version}]")
        if row.codec in mixed and row.version
        else row
        for row in rows
    ]


def join_rows(rows: Sequence[Row]) -> list[Row]:
    """Of two rows for one point the later stays, unless it failed."""
    _check_images(rows)
    points: dict[tuple[object, ...], Row] = {}
    for row in _name_versions(rows):
        key = (row.codec, row.image, row.setting or row.bpp)
        before = points.get(key)
        if before and before.bytes and before.bytes == row.bytes:
            row = replace(row, scores=before.scores | row.scores)
        if row.bpp or not before:
            points[key] = row
    return list(points.values())
