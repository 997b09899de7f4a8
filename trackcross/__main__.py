"""``python -m trackcross``, for where the command is not on the PATH, as is common on Windows."""

import sys

from trackcross.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
