"""Integer arrays of any shape as .cdc files, for Zarr and numcodecs (docs/zarr.md)."""
