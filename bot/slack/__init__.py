"""The Slack front end. A request is stored, acknowledged, and then worked on by any replica."""
