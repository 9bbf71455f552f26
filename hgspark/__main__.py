import sys

from hgspark.cli import main

sys.exit(main())
