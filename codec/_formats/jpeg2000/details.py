"""What `codec inspect` shows of a JPEG 2000 file, and where its bits go."""

from typing import Any

from codec._formats.jpeg2000.channels import Meaning
from codec._formats.jpeg2000.markers import LATIN
from codec._formats.jpeg2000.metadata import payload_spans
from codec._formats.jpeg2000.parts import Parts, name_of

_PROGRESSIONS = ("LRCP", "RLCP", "RPCL", "PCRL", "CPRL")
_QUANTIZATIONS = ("none", "derived", "listed")
# From the lowest bit (T.800 table A.19, T.814 table A.3).
_STYLES = ("bypass", "reset", "terminated", "causal", "predictable", "segmented", "HT", "mixed")
_MOST_ROWS, _LONGEST_COMMENT = 64, 200


def _by(size: tuple[int, ...]) -> str:
    return "x".join(map(str, size))


def _component(parts: Parts, number: int) -> dict[str, Any]:
    bits, signed, *steps = parts.stream.components[number]
    coding = parts.stream.coding(number)
    styles = [name for bit, name in enumerate(_STYLES) if coding["style"] >> bit & 1]
    return {
        "size": _by(parts.stream.area(number, 0)[2:]),
        "bits": bits,
        "signed": signed,
        "sampling": _by(tuple(steps)),
        "wavelet": "5/3" if coding["reversible"] else "9/7",
        "levels": coding["levels"],
        "block": _by(coding["block"]),
        "style": " ".join(styles) or "plain",
        "precinct": _by(coding["precincts"][-1]),
        "steps": _QUANTIZATIONS[coding["quantization"]],
    }


def bit_budget(parts: Parts, meaning: Meaning) -> dict[str, int]:
    size = len(parts.data)
    spans = [*payload_spans(parts).values(), *filter(None, [meaning.space.profile])]
    metadata = 8 * sum(min(span.end, size) - span.start for span in spans)
    budget = parts.stream.bit_budget()
    boxes = 8 * size - metadata - sum(budget.values())
    budget = {"boxes": boxes, **budget, "metadata": metadata + budget.get("metadata", 0)}
    return {name: bits for name, bits in budget.items() if bits}


def describe(parts: Parts, meaning: Meaning) -> dict[str, Any]:
    """Tiles may be coded otherwise than the main header says."""
    stream, brand = parts.stream, parts.body(b"ftyp", 4)
    rows = range(min(len(stream.components), _MOST_ROWS))
    comments = [body for is_text, body in stream.comments() if is_text][:_MOST_ROWS]
    return {
        "container": brand.decode(LATIN).strip().upper() if brand else "none",
        "color_space": meaning.space.name if meaning.colors or not meaning.space.colors else "none",
        "color_transform": stream.has_color_transform,
        "tiles": f"{_by(stream.tiles)} of {_by(stream.tile_size)}",
        "offset": (stream.left, stream.top),
        "layers": stream.layers,
        "progression": _PROGRESSIONS[stream.progression],
        "progression_changes": stream.progression_changes,
        "components": [_component(parts, number) for number in rows],
        "boxes": [
            {"box": name_of(box), "at": box.start, "bytes": box.end - box.start}
            for box in parts.boxes[:_MOST_ROWS]
        ],
        "comments": [{"text": body[:_LONGEST_COMMENT].decode(LATIN)} for body in comments],
        "bit_budget": bit_budget(parts, meaning),
    }
