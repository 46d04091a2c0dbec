"""Fits the tables of the hybrid coder. docs/hybrid.md gives the commands."""
