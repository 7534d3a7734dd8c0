"""One module for each command, with a function `command` and an `EXAMPLE`.

Every module here is imported at each start, so a command imports the libraries inside `command`.
"""
