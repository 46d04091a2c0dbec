"""How a format says what metadata it can hold, and what becomes of the rest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from codec._base.errors import name_some
from codec._metadata.extras import in_words, left_out, without_pointers
from codec._metadata.records import Metadata
from codec._metadata.values import COMMENT, MAX_DPI, MIN_DPI, ColorMarks, Dpi

GREY, RGB, CMYK, LAB = "GRAY", "RGB", "CMYK", "Lab"  # as profiles name their spaces

_PROFILE_HEADER = 128
_PROFILE_CLASS, _PROFILE_SPACE, _PROFILE_MARK = slice(12, 16), slice(16, 20), slice(36, 40)
_NOT_OF_PICTURES = {b"link": "device link", b"abst": "abstract", b"nmcl": "named colour"}

_PAYLOAD_NAMES = {"icc": "the ICC profile", "exif": "EXIF", "xmp": "XMP", "iptc": "IPTC"}
_MARK_NAMES = {"cicp": "cICP", "gamma": "gAMA", "chromaticities": "cHRM", "srgb": "sRGB"}
_SRGB_CODES = (1, 13)  # the primaries and the transfer function of ITU-T H.273
_MOST_NAMED, _LONGEST_NAME = 8, 80  # of the entries of text in a warning


def any_text(name: str, string: str) -> bool:
    return True


def comments(name: str, string: str) -> bool:
    """Readers take a zero for the end of a comment, and an empty one for none."""
    return name == COMMENT and bool(string) and "\0" not in string


def no_text(name: str, string: str) -> bool:
    return False


@dataclass(frozen=True)
class Capacity:
    """The parts of `Metadata` that a format holds. By default there are none."""

    icc: bool = False
    exif: bool = False
    xmp: bool = False
    iptc: bool = False
    dpi: tuple[float, float] | None = None  # the lowest and the highest
    text: Callable[[str, str], bool] = no_text  # whether it holds this name and string
    color: tuple[str, ...] = ()  # fields of `ColorMarks`
    grey_as_rgb: bool = False  # it stores grey as RGB, which a grey profile does not fit
    name: str | None = None  # for warnings, where the format has more than one kind of file

    def holds_dpi(self, dpi: Dpi) -> bool:
        return self.dpi is not None and self.dpi[0] <= min(dpi) and max(dpi) <= self.dpi[1]


ANY_DPI = (MIN_DPI, MAX_DPI)
EVERYTHING = Capacity(
    icc=True, exif=True, xmp=True, iptc=True, dpi=ANY_DPI, text=any_text, color=ColorMarks._fields
)


def profile_space(icc: bytes | None) -> str | None:
    """The samples that a profile is for, or None if it cannot be parsed."""
    if not icc or len(icc) < _PROFILE_HEADER or icc[_PROFILE_MARK] != b"acsp":
        return None
    space = icc[_PROFILE_SPACE].decode("ascii", "replace").strip()
    return _NOT_OF_PICTURES.get(icc[_PROFILE_CLASS], space)


def _unheld_marks(marks: ColorMarks, capacity: Capacity, has_profile: bool) -> list[str]:
    """The names of the marks whose loss changes the picture's colours."""
    lost = [
        name
        for name, value in marks._asdict().items()
        if value is not None and name not in capacity.color
    ]
    # cICP overrides a profile, that overrides sRGB, and that the other two. Untagged means sRGB.
    if marks.cicp and marks.cicp[:2] == _SRGB_CODES and not (has_profile or marks.is_narrow()):
        return []
    if has_profile or marks.srgb is not None or (marks.cicp and "cicp" not in lost):
        return [name for name in lost if name == "cicp"]
    return lost


def lost_marks(marks: ColorMarks, capacity: Capacity, has_profile: bool = False) -> list[str]:
    """The same, as a warning names them."""
    lost = _unheld_marks(marks, capacity, has_profile)
    return [f"{_MARK_NAMES[name]} (color.{name})" for name in lost]


def _within(metadata: Metadata, capacity: Capacity) -> tuple[Metadata, list[str]]:
    """What the format holds, and the names of the rest."""
    changes: dict[str, Any] = {}
    names = []
    for part, name in _PAYLOAD_NAMES.items():
        if getattr(metadata, part) and not getattr(capacity, part):
            changes[part] = None
            names.append(name)
    if (dpi := metadata.dpi) and not capacity.holds_dpi(dpi):
        changes["dpi"] = None
        names.append(f"the resolution ({dpi[0]:g}x{dpi[1]:g} dpi)")
    if unheld := list({pair[0]: None for pair in metadata.text if not capacity.text(*pair)}):
        changes["text"] = [pair for pair in metadata.text if capacity.text(*pair)]
        listed = name_some((repr(name[:_LONGEST_NAME]) for name in unheld), _MOST_NAMED)
        names.append(f"the text ({listed})")
    if marks := metadata.color:
        changes["color"] = {name: getattr(marks, name) for name in capacity.color}
        names += lost_marks(marks, capacity, bool(metadata.icc and capacity.icc))
    return replace(metadata, **changes) if changes else metadata, names


def profile_problem(icc: bytes | None, capacity: Capacity, space: str | None) -> str | None:
    """Why a profile does not fit samples in `space`, which is None if they are no colours."""
    found = profile_space(icc)
    if found is None:
        return None
    if found == space == GREY and capacity.grey_as_rgb:
        return "the format stores grey as RGB, which the grey ICC profile does not fit"
    if found == space:
        return None
    samples = f"{space} samples" if space else "these samples"
    return f"the {found} ICC profile does not fit {samples}".replace(GREY, "grey")


def fit_metadata(
    metadata: Metadata, capacity: Capacity, space: str | None, format: str
) -> tuple[Metadata, list[str]]:
    """What a file of samples in `space` may carry, and warnings that name all the rest."""
    warnings = []
    if problem := profile_problem(metadata.icc, capacity, space):
        metadata = replace(metadata, icc=None)
        warnings.append(f"{problem}, so it is left out")
    metadata, extras = without_pointers(metadata)
    if extras:
        warnings.append(f"{left_out(extras)}, with the XMP that announces it")
    metadata, names = _within(metadata, capacity)
    if names:
        subject = "they are" if len(names) > 1 else "it is"
        holder = capacity.name or format.upper()
        warnings.append(f"{holder} cannot hold {in_words(names, 'or')}, so {subject} left out")
    return metadata, warnings
