"""Settings for every test, the notebooks included."""

import gc
import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
import pytest

from tests import stand_in
from tests.startup import sitecustomize

os.environ["LOCKDOWNLAB_OFFLINE"] = "1"
# The matrices are tiny, and threads would only compete with the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A hundred processes import the library, and need not each compile it.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
_paths = [str(Path(sitecustomize.__file__).parent), os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, _paths))
matplotlib.use("agg")
pytest.register_assert_rewrite("tests.browser.driver")

# What --quick leaves out: all that runs a notebook, builds the course or starts a browser.
SLOW = [
    *("notebooks", "exercises", "tests/browser", "tests/marking"),
    *("tests/test_book.py", "tests/test_install.py", "tests/test_publishing.py"),
    *("tests/fitting/test_coverage.py", "tests/scorecard/test_page.py"),
]


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run the library's tests alone")


def pytest_configure(config):
    if hasattr(pd.errors, "PandasChangeWarning"):  # It came with pandas 3.
        config.addinivalue_line("filterwarnings", "error::pandas.errors.PandasChangeWarning")


def pytest_collection_finish():
    # The collector would otherwise spend much of the run looking at modules and fixtures.
    gc.freeze()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Share the tests among the processes, so that nothing slow is done twice or waited for.

    Those that run the chapters' explorers go together, and begin by building the book. So do the
    chapters and the stand-in book, which is made from their outputs. Those that only read the
    book come last, and singly if they open a page. The scorecard's tests stay in one process, and
    so does each other file.
    """
    if config.getoption("quick"):
        slow = [config.rootpath / name for name in SLOW]
        left_out = {item for item in items if any(map(item.path.is_relative_to, slow))}
        config.hook.pytest_deselected(items=list(left_out))
        items[:] = [item for item in items if item not in left_out]

    chapters = set(stand_in.choose_chapters(items))

    def place(item):
        needs = set(getattr(item, "fixturenames", ()))
        if needs & {"twins", "lab"}:
            return (0 if "site" in needs else 1), "explorers"
        if item in chapters or "stand_in_site" in needs:
            return (2 if item in chapters else 3), "stand-in"
        if "site" in needs:
            return (6, None) if "page" in needs else (5, "site")
        return 4, "scorecard" if item.path.parent.name == "scorecard" else item.path.stem

    items.sort(key=lambda item: place(item)[0])
    for item in items:
        if group := place(item)[1]:
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    with stand_in.hiding_data(item):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With LOCKDOWNLAB_NO_SKIPS=1, as in CI, a test that would be skipped fails."""
    report = yield
    if report.skipped and os.environ.get("LOCKDOWNLAB_NO_SKIPS") == "1":
        report.outcome = "failed"
    return report
