"""What every layer uses: errors, wording, progress and threads."""
