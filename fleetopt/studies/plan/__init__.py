"""Work out what `plan` and `report` say: the options, and the failure-free day."""
