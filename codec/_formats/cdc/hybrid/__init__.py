"""The `"hybrid"` coder. docs/hybrid.md describes it."""
