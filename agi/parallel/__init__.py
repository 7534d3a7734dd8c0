"""Independent calls spread over cores or machines."""
