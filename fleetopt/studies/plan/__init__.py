"""Work out what `plan` and `report` say: a ladder of options, and the failure-free day."""
