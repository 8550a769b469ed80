"""Provide what every layer uses: errors, formatting, progress, threads and compiling."""
