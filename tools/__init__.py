"""What the make targets run."""

import sys

# JupyterLab installs this parser of web addresses, and then jsonschema spends
# three seconds on importing it, for a check that no notebook needs.
sys.modules.setdefault("rfc3987_syntax", None)
