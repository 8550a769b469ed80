"""Vans: driving times, the worth of a stop, dispatch and the reset."""
