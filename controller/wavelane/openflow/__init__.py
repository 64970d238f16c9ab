"""The rules that the switches should hold, and the messages that put them there."""
