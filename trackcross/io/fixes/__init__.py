"""Tables to tracks."""
