import sys

from robustgui.cli import main

sys.exit(main())
