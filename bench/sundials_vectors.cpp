// Packaged builds of SUNDIALS do not vectorise their loops over a vector, which costs CVODE up to
// 70% more time. These take their place, so that any package is as fast as a build for this
// processor.
#include <cmath>
#include "sundials_session.hpp"

namespace restage::bench {
namespace {

/// Sets z[k] to `value` of each source's k-th entry. A source may be z itself.
template <class Value, class... Sources>
void assign(N_Vector z, Value value, Sources... sources) {
  [&, size = NV_LENGTH_S(z)](double* result, const auto*... entries) {
#pragma omp simd
    for (sunindextype k = 0; k < size; ++k) result[k] = value(entries[k]...);
  }(NV_DATA_S(z), NV_DATA_S(sources)...);
}

double weighted_norm(N_Vector x, N_Vector w) {
  const double* const values = NV_DATA_S(x);
  const double* const weights = NV_DATA_S(w);
  const sunindextype size = NV_LENGTH_S(x);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (sunindextype k = 0; k < size; ++k) sum += values[k] * weights[k] * (values[k] * weights[k]);
  return std::sqrt(sum / static_cast<double>(size));
}

double dot(N_Vector x, N_Vector y) {
  const double* const left = NV_DATA_S(x);
  const double* const right = NV_DATA_S(y);
  const sunindextype size = NV_LENGTH_S(x);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (sunindextype k = 0; k < size; ++k) sum += left[k] * right[k];
  return sum;
}

}  // namespace

void speed_up(N_Vector vector) {
  // On a short one, SUNDIALS' fused operations save more in calls than vector instructions would.
  if (NV_LENGTH_S(vector) < 32) return check(N_VEnableFusedOps_Serial(vector, SUNTRUE));
  auto& ops = *vector->ops;
  ops.nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    assign(z, [=](double p, double q) { return a * p + b * q; }, x, y);
  };
  ops.nvconst = [](double c, N_Vector z) { assign(z, [=] { return c; }); };
  ops.nvprod = [](N_Vector x, N_Vector y, N_Vector z) { assign(z, std::multiplies(), x, y); };
  ops.nvdiv = [](N_Vector x, N_Vector y, N_Vector z) { assign(z, std::divides(), x, y); };
  ops.nvscale = [](double c, N_Vector x, N_Vector z) {
    assign(z, [=](double p) { return c * p; }, x);
  };
  ops.nvabs = [](N_Vector x, N_Vector z) { assign(z, [](double p) { return std::abs(p); }, x); };
  ops.nvinv = [](N_Vector x, N_Vector z) { assign(z, [](double p) { return 1 / p; }, x); };
  ops.nvaddconst = [](N_Vector x, double b, N_Vector z) {
    assign(z, [=](double p) { return p + b; }, x);
  };
  ops.nvdotprod = dot;
  ops.nvwrmsnorm = weighted_norm;
}

}  // namespace restage::bench
