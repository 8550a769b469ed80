"""Charts, the HTML pages, and the folder that a plan is written to."""
