"""The functions at the top of the package: they check arguments, and drive the formats."""
