"""Where the bits of a file go."""

from collections import Counter
from collections.abc import Sequence

from codec import _kernels
from codec._limits import Limits
from codec.jpeg._segments import DAC, DHT, DQT, SOS, Segment, is_metadata, read_segments
from codec.jpeg._structure import read_frame, scan_ids, scans

_TABLES = {DQT: "quantisation tables", DHT: "entropy tables", DAC: "entropy tables"}


def _header_bits(segment: Segment) -> int:
    return 8 * (len(segment.body) + 4 if segment.marker == SOS else segment.end - segment.start)


def bit_budget(data: bytes, names: Sequence[str], limits: Limits) -> dict[str, int]:
    """Bits by part. `names` are those of the components."""
    costs, _ = _kernels.jpeg_trace(data, limits)
    segments = read_segments(data)
    budget = Counter[str]()
    for segment in segments:
        part = "metadata" if is_metadata(segment.marker) else _TABLES.get(segment.marker, "header")
        budget[part] += _header_bits(segment)

    ids = next(filter(None, map(read_frame, segments))).components[::3]
    padding = 0
    for (frame, scan), cost in zip(scans(segments), costs, strict=True):
        left = dict(enumerate(ids))  # some writers give all components one id
        for component_id, bits in zip(scan_ids(scan), cost, strict=False):
            index = next(index for index in left if left[index] == component_id)
            del left[index]
            for kind, count in zip(
                ("samples",) if frame.lossless else ("DC", "AC"), bits, strict=False
            ):
                budget[f"{names[index]} {kind}"] += count
        padding += 8 * (scan.end - scan.start) - _header_bits(scan) - sum(map(sum, cost))
    budget["stuffing, padding and restarts"] = padding
    budget["trailing"] = 8 * (len(data) - segments[-1].end)
    budget["between segments"] = 8 * len(data) - budget.total()
    return {part: bits for part, bits in budget.items() if bits}
