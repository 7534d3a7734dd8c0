"""Tables as people save them: cells, numbers, dates, and where the rows begin."""
