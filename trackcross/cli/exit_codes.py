"""What the command line's exit codes mean. Scripts depend on these numbers."""

DONE = 0
FAILED = 1  # unusable input, or a folder that cannot be written
USAGE = 2  # the command line itself is wrong
PARTLY_DONE = 3  # some items of a batch failed
FAULT = 70  # a fault in trackcross
INTERRUPTED = 130
