"""What `agi screen` runs, says and writes."""
