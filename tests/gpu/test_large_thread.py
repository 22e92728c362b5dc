"""Asking one GPU thread for a large system gives a warning that names the team's call."""

import pytest
from support import compile_source

SOURCE = """
#include <restage/restage.hpp>
template <class R> struct Large {
  static constexpr int size = %d;
  KOKKOS_FUNCTION restage::State<R, size> fast(R, const restage::State<R, size>& y) const {
    return y;
  }
};
KOKKOS_FUNCTION auto call(const restage::DeviceIntegrator<Large<double>>& integrator,
                          Kokkos::View<double*> y, restage::Progress& progress) {
  return integrator.advance({}, y, progress, 1.0);
}
"""


@pytest.mark.parametrize(("size", "warns"), [(15, False), (16, True)])
def test_the_warning_starts_past_15_unknowns(size, warns):
    output = compile_source(SOURCE % size, "-c")
    assert ("call advance(member, ...) from a whole team" in output) == warns, output
    assert warns or output == ""
