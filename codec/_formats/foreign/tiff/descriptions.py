"""The descriptions by which ImageJ, OME and tifffile lay out the pages of a stack.

They travel as EXIF. Other programs trust them over the pages, so one that a crop, a choice of
frames or another type has outdated makes them fail, or show the wrong pixels.
"""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np

_IMAGEJ_COUNT = re.compile(r"^images=(\d{1,9})$", re.MULTILINE)
_OME = re.compile(r"<(?:\w+:)?OME\s")
_OME_PIXELS = re.compile(r"<(?:\w+:)?Pixels\s([^<>]*)>")
_ATTRIBUTE = re.compile(r"""\b(Size[XYZCT]|Type)=["'](\w{1,9})["']""")


class Stack(NamedTuple):
    """What has been written."""

    pages: int
    shape: tuple[int, int, int]  # of a page
    dtype: np.dtype[Any]
    is_compressed: bool


def _fits_imagej(description: str, stack: Stack) -> bool:
    found = _IMAGEJ_COUNT.search(description)
    count = int(found[1]) if found else 1
    # Without compression ImageJ reads the pages in one run, and ours have directories between them.
    return count == stack.pages and (count == 1 or stack.is_compressed)


def _fits_ome(description: str, stack: Stack) -> bool:
    images = [dict(_ATTRIBUTE.findall(each)) for each in _OME_PIXELS.findall(description)]
    page = str(stack.shape[0]), str(stack.shape[1]), stack.dtype.name
    if any((image["SizeY"], image["SizeX"], image["Type"]) != page for image in images):
        return False
    planes = sum(math.prod(int(image["Size" + axis]) for axis in "ZCT") for image in images)
    return planes == stack.pages * stack.shape[2]


def _fits_tifffile(description: str, stack: Stack) -> bool:
    stated = json.loads(description)
    shape = [side for side in map(int, stated["shape"]) if side != 1]
    page = [side for side in stack.shape if side != 1]
    leading = len(shape) - len(page)
    has_every_page = math.prod(shape[:leading]) == stack.pages and not stated.get("truncated")
    return shape[leading:] == page and has_every_page


def is_outdated(description: str, stack: Stack) -> bool:
    """Whether it lays out other pages than these. Any other kind of description is not."""
    try:
        if description.startswith("ImageJ="):
            return not _fits_imagej(description, stack)
        if _OME.search(description):
            return not _fits_ome(description, stack)
        if description.startswith('{"shape":'):
            return not _fits_tifffile(description, stack)
    except (KeyError, ValueError, TypeError, OverflowError, RecursionError):
        pass  # no other program can follow it either
    return False
