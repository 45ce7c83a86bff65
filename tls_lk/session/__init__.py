"""What the user did with a search: its history, decisions, script and snapshots."""
