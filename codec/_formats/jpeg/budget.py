"""Where the bits of a file go."""

from collections import Counter
from collections.abc import Sequence

from codec import _kernels
from codec._base.limits import Limits
from codec._formats.jpeg.segments import DAC, DHT, DQT, is_metadata, tally_segments

_TABLES = {DQT: "quantisation tables", DHT: "entropy tables", DAC: "entropy tables"}


def bit_budget(data: bytes, names: Sequence[str], limits: Limits) -> dict[str, int]:
    """Bits by part. `names` are those of the components."""
    costs, _ = _kernels.jpeg_trace(data, limits)
    tally = tally_segments(data)
    budget = Counter(dict.fromkeys(["header", "metadata", *_TABLES.values()], 0))
    for marker, size in enumerate(tally.by_marker):
        budget["metadata" if is_metadata(marker) else _TABLES.get(marker, "header")] += 8 * size

    coded = 0
    for component, lossless, (dc, ac) in costs:
        budget[f"{names[component]} {'samples' if lossless else 'DC'}"] += dc
        budget[f"{names[component]} AC"] += ac
        coded += dc + ac
    budget["stuffing, padding and restarts"] = 8 * tally.in_scans - coded
    budget["trailing"] = 8 * (len(data) - tally.end)
    budget["between segments"] = 8 * tally.stray
    return {part: bits for part, bits in budget.items() if bits}
