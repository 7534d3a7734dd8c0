"""The modes of a plant as its parameters move, with the flow solved again at every point."""
