"""One measurement: an image through a codec at a setting."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Row:
    """What failed, or was not in a CSV file, is None, empty or missing from `scores`."""

    codec: str
    image: str
    setting: str = ""
    bytes: int | None = None
    bpp: float | None = None
    scores: dict[str, float] = field(default_factory=dict)
    encode_seconds: float | None = None
    decode_seconds: float | None = None
    width: int | None = None
    height: int | None = None
    version: str = ""
    image_hash: str = ""
    path: str = ""
    error: str = ""


def metric_names(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row.scores))


def group_by(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[getattr(row, column)].append(row)
    return dict(groups)


def as_record(row: Row, metrics: list[str]) -> dict[str, Any]:
    """The row as a flat table holds it, with a column for each metric."""
    record: dict[str, Any] = {}
    for name, value in vars(row).items():
        record |= (
            {metric: value.get(metric) for metric in metrics} if name == "scores" else {name: value}
        )
    return record


def column_names(metrics: list[str]) -> list[str]:
    return list(as_record(Row("", ""), metrics))


def failure_messages(rows: Iterable[Row]) -> list[str]:
    """One line for each image and cause, with the codecs that it struck."""
    codecs: dict[tuple[str, str], list[str]] = defaultdict(list)
    for row in rows:
        if row.error and row.codec not in codecs[row.image, row.error]:
            codecs[row.image, row.error].append(row.codec)
    return [f"{image} with {', '.join(names)}: {error}" for (image, error), names in codecs.items()]
