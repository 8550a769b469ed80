"""One module a command: its help as the docstring, `add_arguments` and `run`.

All are imported for --help, so they import heavy libraries inside `run` only.
"""
