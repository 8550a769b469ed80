"""Build the Pyomo model that users edit, and read it back for the exact method."""
