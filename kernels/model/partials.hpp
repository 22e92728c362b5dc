// Derivatives of a part of a model, for a Jacobian that is otherwise written by hand.
#pragma once

#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/numbers/state.hpp>

namespace restage {

/// f(a, b), and its derivatives by a and by b. `f` must take any number type, as a model does.
template <class Function, class Real>
KOKKOS_INLINE_FUNCTION State<Real, 3> partials(const Function& f, const Real& a, const Real& b) {
  if constexpr (std::is_floating_point_v<Real>) {
    using L = detail::Lanes<Real>;
    const State<L, 3> result = partials(f, L(a), L(b));
    return {result[0].get(0), result[1].get(0), result[2].get(0)};
  } else {
    using Dual = detail::Dual<Real>;
    const Dual by_a = f(Dual(a, Real(1), true), Dual(b));
    return {by_a.value, by_a.slope, f(Dual(a), Dual(b, Real(1), true)).slope};
  }
}

}  // namespace restage
