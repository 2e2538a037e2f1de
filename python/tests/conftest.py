import gmpy2
import pytest


@pytest.fixture
def oracle():
    """More bits for MPFR than any expansion has."""
    with gmpy2.context(precision=1400):
        yield
