"""Draw the charts, and write the HTML pages and the folder of a plan."""
