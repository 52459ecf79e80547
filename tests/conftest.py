import gc
import os

# Test processes run side by side, so each keeps to one thread.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")
os.environ["QGCL2CIRC_CHECK_PASSES"] = "1"

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    max_examples=int(os.environ.get("QGCL_EXAMPLES", "24")),
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


def pytest_collection_finish():
    """Scanning the SDKs' millions of objects for garbage would take a seventh of the tests' time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def no_ibm_account(monkeypatch):
    """No test may reach IBM, even on a machine with a saved account."""
    from qiskit_ibm_runtime.accounts import AccountNotFoundError

    def refuse(*arguments, **options):
        raise AccountNotFoundError("none is saved")

    monkeypatch.setattr("qiskit_ibm_runtime.QiskitRuntimeService", refuse)
