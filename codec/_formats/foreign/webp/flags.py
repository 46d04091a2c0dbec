"""The flags of a WebP file's chunks (RFC 9649, section 2.7)."""

# Of the VP8X chunk. A chunk of metadata counts for nothing without its flag.
METADATA_FLAGS = {b"ICCP": 0x20, b"EXIF": 0x08, b"XMP ": 0x04}
HAS_ALPHA, ANIMATED = 0x10, 0x02

# Of a frame.
CLEARS, REPLACES = 0x01, 0x02
