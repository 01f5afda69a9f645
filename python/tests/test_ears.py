import numpy as np
import sofar
from scipy.special import eval_legendre, spherical_jn, spherical_yn

import echofront

RADIUS, SPEED, HIGHEST = 0.0875, 343, 2000


def series(frequency, distance, cosines):
    """The pressure on a hard sphere from a point source, over that at its centre without it, for exp(iωt)."""
    k, orders = 2 * np.pi * frequency / SPEED, np.arange(25)[:, None]

    def hankel(x, derivative=False):
        return spherical_jn(orders, x, derivative) - 1j * spherical_yn(orders, x, derivative)

    terms = (2 * orders + 1) * eval_legendre(orders, cosines) * hankel(k * distance) / hankel(k * RADIUS, True)
    return -distance / (k * RADIUS**2) * np.exp(1j * k * distance) * terms.sum(axis=0)


def test_a_public_reader_verifies_the_file_and_a_sphere_has_its_series(tmp_path):
    result = echofront.run("head", tmp_path, {"highest": HIGHEST, "solver.accuracy": 0.03}, pictures=False)
    sofa = sofar.read_sofa(tmp_path / "hrtf.sofa")
    sofa.verify()
    azimuth, elevation = np.radians(sofa.SourcePosition[:, :2].T)
    towards = np.stack([np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)])
    ears = sofa.ReceiverPosition.reshape(2, 3) / RADIUS
    times = np.arange(sofa.Data_IR.shape[2]) / sofa.Data_SamplingRate - 6.5 / HIGHEST - RADIUS / SPEED
    assert ears[0, 1] > 0 > ears[1, 1] and len(azimuth) == 614
    for frequency in (100, 500, 1000, HIGHEST):
        exact = np.column_stack([series(frequency, 1.2, ear @ towards) for ear in ears])
        ratio = sofa.Data_IR @ np.exp(-2j * np.pi * frequency * times) / exact
        assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.3
        assert np.abs(np.angle(ratio)).max() / (2 * np.pi * frequency) < 10e-6

    table = result.to_xarray("hrtf").sel(frequency=1000)
    assert np.allclose(table.left_db, 20 * np.log10(np.abs(series(1000, 1.2, ears[0] @ towards))), atol=0.05)
    assert np.allclose(table.azimuth, sofa.SourcePosition[:, 0]) and table.left_db_error.max() < 0.3
