"""Schedules and alerts as plain values: when they run, when they fire, and how people ask for them."""
