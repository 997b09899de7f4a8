"""Charts on matplotlib axes, shared by the report and by ``trackcross.plot``."""
