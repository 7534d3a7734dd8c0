"""From a file or a folder to a series."""
