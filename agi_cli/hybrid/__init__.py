"""What `agi hybrid` and `agi economics` say and write."""
