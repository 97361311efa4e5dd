import os

import pytest

# The tests run in parallel, where threads of the linear algebra only get in each other's way.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def pytest_runtest_setup(item):
    if item.get_closest_marker("numba"):
        pytest.importorskip("numba")
