"""Rule out most options by Lagrangian relaxation and reduced costs."""
