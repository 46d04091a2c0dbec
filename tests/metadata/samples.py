"""Files with private and public metadata of every kind."""

import functools

from PIL import ImageCms

from tests.metadata.exiftool import write_tags
from tests.support import photo, pillow_encode

PRIVATE = {
    "EXIF:GPSLatitude": 48.8577, "EXIF:GPSLongitude": 2.295, "EXIF:GPSAreaInformation": "SECRET",
    "XMP-exif:GPSLatitude": 48.8577, "XMP-drone-dji:GpsLatitude": 48.8577,
    "Comment": "SECRET at 48.85770, 2.29500", "UserComment": "Serial: SECRET",
} | dict.fromkeys([
    "EXIF:SerialNumber", "EXIF:LensSerialNumber", "EXIF:OwnerName", "EXIF:CameraSerialNumber",
    "EXIF:Artist", "XPAuthor", "HostComputer", "EXIF:ImageUniqueID", "IFD1:Artist",
    "XMP-aux:SerialNumber", "XMP-aux:OwnerName", "XMP-aux:LensSerialNumber", "XMP-dc:Creator",
    "XMP-exifEX:SerialNumber", "XMP-exifEX:OwnerName", "XMP-xmpRights:Owner", "XMP-dc:Coverage",
    "XMP-photoshop:City", "XMP-photoshop:State", "XMP-iptcCore:Location", "CreatorWorkEmail",
    "LocationCreatedCity", "PersonInImage", "XMP-mwg-rs:RegionName", "CopyrightOwnerName",
    "XMP-microsoft:CameraSerialNumber", "XMP-pdf:Author", "IPTC:City", "IPTC:Sub-location",
    "IPTC:By-line", "IPTC:OwnerID", "IPTC:Contact", "PNG:Author", "XMP-cc:AttributionName",
    "XMP-plus:ImageSupplierName", "XMP-plus:EndUserName",
], "SECRET")  # fmt: skip
PUBLIC = {
    "IFD0:Copyright": "Copyright kept", "IFD0:Model": "Model kept", "IFD0:Orientation": 6,
    "ExifIFD:DateTimeOriginal": "2020:03:04 05:06:07", "ExifIFD:ISO": 200,
    "XMP-dc:Rights": "The owner's rights", "XMP-dc:Title": "Title kept", "XMP-xmp:CreatorTool": "x",
    "XMP-xmp:CreateDate": "2020:03:04 05:06:07", "IPTC:CopyrightNotice": "The owner's rights",
    "IPTC:DateCreated": "2020:03:04", "IPTC:Keywords": "Keyword kept",
}  # fmt: skip


@functools.cache
def _srgb():
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def profile(space="RGB "):
    """One whose header is that of a profile for this space."""
    return _srgb()[:16] + space.encode() + _srgb()[20:]


@functools.cache
def tagged(format):
    data = pillow_encode(photo(24, 32), format, dpi=(300, 300), icc_profile=profile())
    return write_tags(data, PRIVATE | {f"{name}#": value for name, value in PUBLIC.items()})


def after_png_header(data, chunks):
    return data[:33] + chunks + data[33:]
