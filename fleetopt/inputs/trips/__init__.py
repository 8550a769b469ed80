"""Turn operators' trip files into clean trips."""
