import gmpy2
import numpy as np
import pytest
import vecsum as vs
from support import bound, dense, exactly

pytestmark = pytest.mark.usefixtures("oracle")


@pytest.mark.parametrize("terms", [1, 2, 4, 9, 16])
@pytest.mark.parametrize("length", [1, 2, 3, 12, 64, 97, 1000, 2048])
def test_a_transform_meets_the_bound(length, terms):
    z = dense(length, terms, 0, True)
    found, values = np.fft.fft(z), exactly(z)
    limit = 4 * bound(terms) * np.sum(abs(values) ** 2) ** 0.5 * np.log2(2 * length)
    for k in {0, length // 3, length - 1}:
        root, right = gmpy2.exp(gmpy2.mpc(0, -2 * k) * gmpy2.const_pi() / length), 0
        for value in values[::-1]:
            right = right * root + value
        assert abs(exactly(found[k]) - right) <= limit
    assert np.max(abs(exactly(np.fft.ifft(found)) - values)) <= limit / length**0.5


@pytest.mark.parametrize("norm", [None, "ortho", "forward"])
@pytest.mark.parametrize("name", ["fft", "ifft", "rfft", "irfft", "hfft", "ihfft"])
def test_lengths_axes_and_norms_are_numpys(name, norm):
    rng = np.random.default_rng(0)
    a = rng.normal(size=(3, 4, 5))
    a = a if name in ("rfft", "ihfft") else a + 1j * rng.normal(size=a.shape)
    calls = [(name, {"n": n, "axis": axis}) for n in (None, 1, 3, 8) for axis in (0, -1)]
    if "h" not in name:
        calls += [(name + "2", {}), (name + "n", {}), (name + "n", {"s": (6, 3), "axes": (2, 0)})]
    for called, keywords in calls:
        function = getattr(np.fft, called)
        found, right = (function(x, norm=norm, **keywords) for x in (vs.array(a, 2), a))
        assert (found.shape, np.iscomplexobj(found)) == (right.shape, np.iscomplexobj(right))
        np.testing.assert_allclose(found.astype(right.dtype), right, 1e-12, 1e-13)
    for shift in (np.fft.fftshift, np.fft.ifftshift):
        assert np.array_equal(shift(vs.array(a)), shift(a))


def test_a_convolution_has_its_digits():
    a, b = dense(300, 4), dense(200, 4, 1)
    found = np.fft.irfft(np.fft.rfft(a, 499) * np.fft.rfft(b, 499), 499)
    assert np.max(abs(exactly(found) - np.convolve(exactly(a), exactly(b)))) < 1e-58


def test_bad_transforms_are_named():
    x = vs.ones(4)
    with pytest.raises(ValueError, match="one point"):
        np.fft.fft(x, 0)
    with pytest.raises(ValueError, match="norm"):
        np.fft.fft(x, norm="both")
    with pytest.raises(TypeError, match="real"):
        np.fft.rfft(x * 1j)
    assert np.fft.fft(vs.zeros((0, 4))).shape == (0, 4)
    assert np.isnan(np.fft.fft(vs.array(["nan", 1, 2]))).all()
