// KPR with a written Jacobian, to set against the automatic one.
#include <restage/cli/model_problem.hpp>
#include <restage/problems/kpr.hpp>
#include <restage/restage.hpp>

namespace restage::bench {

template <class Real>
struct KprWritten : problems::Kpr<Real> {
  static constexpr const char* name = "kpr-written";

  KOKKOS_FUNCTION Matrix<Real, 2> implicit_jacobian(const typename problems::Kpr<Real>::Time& now,
                                                    const State<Real, 2>& y) const {
    const Real half_over_u = 0.5 / y[0];
    const Real half_over_v = 0.5 / y[1];
    const Real dp = 0.5 + 2 * (3 + now.cos_beta_t) * half_over_u * half_over_u;
    const Real dq = 0.5 + 2 * (2 + now.cos_t) * half_over_v * half_over_v;
    const Real coupling = this->alpha * this->epsilon * (this->lambda_s - this->lambda_f);
    return {{{{0, 0}}, {{coupling * dp, this->lambda_s * dq}}}};
  }
};

detail::Problem kpr_with_written_jacobian() { return detail::problem_of<KprWritten<double>>({}); }

}  // namespace restage::bench
