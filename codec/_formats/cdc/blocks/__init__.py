"""The classic block coders. docs/spec/blocks.md specifies their files."""
