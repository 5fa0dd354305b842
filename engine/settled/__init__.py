"""Keeps the import path `sunwire.engine.settled.forms` working."""
