"""Modulators and DC-DC converters."""
