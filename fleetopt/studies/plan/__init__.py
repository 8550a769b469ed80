"""The study behind `plan` and `report`: a ladder of options, and the failure-free day."""
