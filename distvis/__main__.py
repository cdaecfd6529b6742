import sys

from distvis.cli import main

sys.exit(main())
