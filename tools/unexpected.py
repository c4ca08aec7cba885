"""A pytest plugin that shows what a failing cell printed.

nbval names an unexpected kind of output, such as "stderr", but not its text.
"""

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed:
        for output in getattr(item, "test_outputs", None) or ():
            kind = output.get("name", output.output_type)
            text = output.get("text") or output.get("data", {}).get(
                "text/plain"
            )
            if text:
                report.sections.append((f"the cell's {kind}", text))
    return report
