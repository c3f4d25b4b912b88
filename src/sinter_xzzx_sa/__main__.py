"""`python -m sinter_xzzx_sa` is the same as `xzzx-sa`."""

import sys

from ._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
