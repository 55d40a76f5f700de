"""The other readings of an answer: which are worth offering, how each differs, and what to ask back."""
