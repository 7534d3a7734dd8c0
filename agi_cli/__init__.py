"""The `agi` command and its reports."""
