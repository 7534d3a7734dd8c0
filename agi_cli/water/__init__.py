"""What the commands show of a water case: progress, verdicts, reports and variants."""
