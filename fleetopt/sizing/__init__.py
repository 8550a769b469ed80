"""Turn tables into a design, by the exact method or a baseline. Nothing here sees demand."""
