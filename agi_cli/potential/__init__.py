"""What a plant or a region could offer the grid: the reports of services and surveys."""
