"""From a device's equations to the code that evaluates them."""
