"""What `decode` shows of a file whose samples are not all colour or alpha."""

from codec._base.errors import warn
from codec._formats.reader import Reader


def mode_to_read(reader: Reader, mode: str | None) -> str | None:
    """A reader is asked for bands only if it has any, and always if it has nothing else."""
    if reader.bands is not None:
        return "bands" if reader.bands == reader.channels else mode
    if mode != "bands":
        return mode
    if reader.own_mode == "CMYK":
        return "bands" if reader.has_alpha() else "CMYK"  # no other mode has inks and alpha
    return None


def gives_bands(reader: Reader, mode: str | None) -> bool:
    return mode == "bands" or (mode is None and reader.bands == reader.channels)


def bands_shown(reader: Reader, mode: str | None) -> int | None:
    """How many of the file's bands the result is made from. Colour takes the first three."""
    if reader.bands is None or mode == "bands":
        return reader.bands
    if reader.bands > reader.channels or mode is None:
        return reader.channels_in(mode if mode == "CMYK" else None)
    return 3 if mode != "L" and reader.bands >= 3 else 1


def warn_of_bands(reader: Reader, mode: str | None) -> None:
    if (shown := bands_shown(reader, mode)) != reader.bands:
        warn(
            f"the picture has only the first {shown} of the file's {reader.bands} bands; "
            'mode="bands" gives them all'
        )
