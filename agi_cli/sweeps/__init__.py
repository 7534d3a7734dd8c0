"""What the commands that vary parameters share: their options and their reports."""
