"""Being taught in Slack: what was off, verified answers, definitions, and the curators' review queue."""
