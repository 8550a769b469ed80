"""Make designs from some days, and replay them on others."""
