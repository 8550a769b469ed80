"""Take arguments in and put text out, with no logic of its own."""
