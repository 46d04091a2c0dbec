"""Readers for the formats that other libraries decode."""
