"""Many questions and scenarios, solved side by side."""
