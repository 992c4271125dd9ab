"""Speed up every Python that the tests start. The root conftest.py puts this on their path."""

import gc
import sys

# At the default of 700, the collector looks through every module again and again during imports.
gc.set_threshold(50_000)
# If it can, jsonschema spends two seconds on a grammar that no notebook needs.
sys.modules["rfc3987_syntax"] = None
