"""Scripts that make the project's tables and samples. Run them as ``python -m tools.NAME``."""
