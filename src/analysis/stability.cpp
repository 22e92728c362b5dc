#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <restage/analysis/analysis.hpp>
#include <restage/kernels/plan/plan.hpp>
#include <restage/methods/scheme.hpp>
#include <utility>

namespace restage {
namespace {

using Complex = Stability::Complex;

/// m_k(z), the integral of exp(z (1 - x)) x^k over [0, 1]. The recurrence cancels near 0.
Complex moment(int k, Complex z) {
  if (std::abs(z) < 2) {
    Complex sum = 1;
    for (int n = 30; n > 0; --n) sum = 1.0 + sum * z / static_cast<double>(n + k + 1);
    return sum / static_cast<double>(k + 1);
  }
  Complex result = (std::exp(z) - 1.0) / z;
  for (int j = 1; j <= k; ++j) result = (static_cast<double>(j) * result - 1.0) / z;
  return result;
}

/// R is analytic in each argument inside a sector, so its greatest size is on the boundary.
std::vector<Complex> boundary(const Sector& sector, int per_decade) {
  std::vector<Complex> points = {0};
  if (sector.radius <= 0) return points;
  const double angle = sector.degrees * std::numbers::pi / 180;
  const int count = static_cast<int>(per_decade * std::log10(std::max(sector.radius, 1.0) * 50));
  for (int i = count; i >= 0; --i) {
    const double radius = sector.radius * std::pow(10.0, -static_cast<double>(i) / per_decade);
    points.push_back(-std::polar(radius, angle));
    if (angle > 0) points.push_back(-std::polar(radius, -angle));
  }
  for (int i = -3; i <= 3 && angle > 0; ++i)
    points.push_back(-std::polar(sector.radius, angle * i / 4));
  return points;
}

}  // namespace

struct Stability::Data {
  detail::Scheme<double> scheme;
};

/// The scheme for one fast z, as Y_i = growth_i Y_source + sum_j (zE e_ij + zI i_ij) Y_j.
class Stability::Response {
 public:
  Response(const detail::Scheme<double>& scheme, Complex fast) : scheme_(&scheme), fast_(fast) {
    for (const auto& stage : scheme.stages) {
      const double span = stage.to - stage.from;
      growth_.push_back(std::exp(span * fast));
      auto& weights = weights_.emplace_back(scheme.size());
      std::ranges::copy(stage.correction.of_explicit, weights.of_explicit.begin());
      std::ranges::copy(stage.correction.of_implicit, weights.of_implicit.begin());
      for (int k = 0; k < std::ssize(stage.forcing); ++k) {
        const Complex factor = std::pow(span, k + 1) * moment(k, span * fast);
        for (int j = 0; j < scheme.size(); ++j) {
          weights.of_explicit[j] += factor * stage.forcing[k].of_explicit[j];
          weights.of_implicit[j] += factor * stage.forcing[k].of_implicit[j];
        }
      }
    }
  }

  Complex operator()(Complex slow, Complex stiff) const {
    if (scheme_->single_rate) slow += fast_ + std::exchange(stiff, 0);
    std::array<Complex, detail::max_stages> y;
    y[0] = 1;
    for (int i = 1; i <= scheme_->solution; ++i) {
      Complex of_slow = 0;
      Complex of_stiff = 0;
      for (int j = 0; j < i; ++j) {
        of_slow += weights_[i].of_explicit[j] * y[j];
        of_stiff += weights_[i].of_implicit[j] * y[j];
      }
      const Complex pivot = 1.0 - stiff * scheme_->diagonal(i);
      y[i] = (growth_[i] * y[scheme_->stages[i].source] + slow * of_slow + stiff * of_stiff) *
             std::conj(pivot) / std::norm(pivot);
    }
    return y[scheme_->solution];
  }

 private:
  const detail::Scheme<double>* scheme_;
  Complex fast_;
  std::vector<Complex> growth_;
  std::vector<detail::Weights<Complex>> weights_;
};

Stability::Stability(const Table& table)
    : data_(std::make_shared<Data>(
          Data{detail::make_scheme<double>(detail::without_groups(table))})) {}

Complex Stability::operator()(Complex fast, Complex slow_explicit, Complex slow_implicit) const {
  return Response(data_->scheme, fast)(slow_explicit, slow_implicit);
}

std::vector<bool> Stability::contains(const Region& region,
                                      const std::vector<Complex>& points) const {
  const bool joint = region.implicit.radius > 0;
  const std::vector<Complex> stiff = boundary(region.implicit, 4);
  std::vector<bool> inside(points.size(), true);
  for (const Complex fast : boundary(region.fast, joint ? 8 : 40)) {
    const Response response(data_->scheme, fast);
    const auto grows = [&](Complex slow, Complex implicit) {
      return !(std::norm(response(slow, implicit)) <= 1 + 1e-10);
    };
    for (std::size_t p = 0; p < points.size(); ++p) {
      if (!inside[p]) continue;
      inside[p] = region.plane == Plane::slow_implicit
                      ? !grows(0, points[p])
                      : std::ranges::none_of(stiff, [&](Complex z) { return grows(points[p], z); });
    }
  }
  return inside;
}

double Stability::reach(const Region& region) const {
  double low = 1e-3;
  double high = 1e6;
  for (int pass = 0; pass < 3; ++pass) {
    const int count = pass == 0 ? 180 : 20;
    std::vector<Complex> points;
    for (int i = 0; i <= count; ++i)
      points.emplace_back(-low * std::pow(high / low, 1.0 * i / count));
    const std::vector<bool> inside = contains(region, points);
    const auto first_outside = std::find(inside.begin(), inside.end(), false) - inside.begin();
    if (first_outside == 0) return pass == 0 ? 0 : low;
    if (first_outside > count) return pass == 0 ? std::numeric_limits<double>::infinity() : high;
    low = -points[first_outside - 1].real();
    high = -points[first_outside].real();
  }
  return low;
}

}  // namespace restage
