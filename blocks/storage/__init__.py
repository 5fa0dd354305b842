"""Batteries, their chargers and schedules, and the loads, tariffs and meters of a house."""
