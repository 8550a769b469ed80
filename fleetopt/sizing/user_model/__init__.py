"""The Pyomo model that users edit, and the way from it back to the exact method."""
