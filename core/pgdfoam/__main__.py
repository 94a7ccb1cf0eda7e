import sys

from pgdfoam.cli import main

sys.exit(main())
