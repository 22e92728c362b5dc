"""Models from Python on the simulated GPU, whose Kokkos the installation was built with."""

import ctypes

import cantera
import numpy as np
import pytest

import restage
from restage._arrays import Tensor, capsule_pointer


class DeviceArray:
    """What a GPU's array library would give."""

    def __init__(self, runtime, values):
        self.runtime, self.values, self.data = runtime, values, ctypes.c_void_p()
        assert runtime.cudaMalloc(ctypes.byref(self.data), ctypes.c_size_t(values.nbytes)) == 0
        self.copy(self.data, values.ctypes, 1)

    def copy(self, to, source, direction):
        assert (
            self.runtime.cudaMemcpy(to, source, ctypes.c_size_t(self.values.nbytes), direction) == 0
        )
        return self.values

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self):
        capsule = self.values.__dlpack__()
        tensor = Tensor.from_address(capsule_pointer(capsule, b"dltensor"))
        tensor.data, tensor.device_type = self.data, 2
        return capsule


def test_a_traced_model_on_the_hosts_arrays_and_the_devices():
    model = restage.Model(["y"], {"k": 1}, lambda t, y, p: np.interp(t, [0, 2], [0, 2]) - p.k * y)
    k = np.array([1, 3, 1e7])
    result = restage.solve(model, [0], 1, {"k": k}, [0.5])
    for t, y in [(1, result.y), (0.5, result.outputs[:, 0])]:
        assert y[:, 0] == pytest.approx(t / k + np.expm1(-k * t) / k**2, rel=1e-5, abs=1e-8)

    integrator = restage.Integrator(model, 3, {"k": k})
    y = DeviceArray(integrator._library.functions, np.zeros((3, 1)))
    assert integrator.advance(y, 1)
    assert (y.copy(y.values.ctypes, y.data, 2) == result.y).all()


def test_methane_ignites():
    gas = cantera.Solution("gri30.yaml")
    gas.TPX = 1900, 5e5, "CH4:1, O2:2, N2:7.52"
    model = restage.Model.from_cantera("gri30.yaml")
    result = restage.solve(
        model, [gas.T, *gas.Y], 2e-5, {"pressure": gas.P}, rtol=1e-4, atol=1e-8, team_size=3
    )
    cantera.ReactorNet([cantera.IdealGasConstPressureReactor(gas, clone=False)]).advance(2e-5)
    assert gas.T > 2700 and result.y[0] == pytest.approx([gas.T, *gas.Y], rel=1e-4, abs=1e-7)
