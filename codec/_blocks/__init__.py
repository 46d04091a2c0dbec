"""The classic block coders. docs/block-coders.md describes them."""
