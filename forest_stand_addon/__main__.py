"""`python -m forest_stand_addon` is the `forest-stand` command."""

import sys

from .cli import main

sys.exit(main())
