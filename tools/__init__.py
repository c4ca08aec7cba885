"""What the make targets run."""

import sys

# JupyterLab installs this parser of web addresses, and then jsonschema spends
# three seconds on importing it, for a check that no notebook needs.
sys.modules.setdefault("rfc3987_syntax", None)


def _no_trace_of_an_interrupt(kind, *details) -> None:
    if issubclass(kind, KeyboardInterrupt):
        print("interrupted", file=sys.stderr)
    else:
        sys.__excepthook__(kind, *details)


sys.excepthook = _no_trace_of_an_interrupt
