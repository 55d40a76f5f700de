"""Schedules and alerts in Slack: proposing, managing and running them."""
