import sys

from rbdo.cli import main

sys.exit(main())
