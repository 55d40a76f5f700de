"""A generated shop warehouse, for trying sqlizer with no database of your own."""

from bot.demo.shop import SAMPLE_QUESTIONS, demo_url

__all__ = ["SAMPLE_QUESTIONS", "demo_url"]
