"""The commands on a converter case."""
