"""Charts, the HTML page, and the one-command plan that ends in it."""
