import gc
import os

# The test processes fill the cores already, and BLAS's spare threads would spin while they wait for one.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """Or each full sweep would walk all that was imported, and every test."""
    gc.freeze()
