"""The .cdc container, and the coders of our own that it holds."""
