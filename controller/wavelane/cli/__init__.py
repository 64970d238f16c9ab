"""The `wavelane` command. Heavy imports stay inside the commands, so that it starts at once."""
