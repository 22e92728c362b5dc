// Stiff systems: against Odeint and CVODE, and the default against the named methods.
#include <random>
#include <restage/restage.hpp>
#include "../examples/chemistry.hpp"
#include "dense_peers.hpp"
#include "workload.hpp"

namespace restage::bench {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Rates within 20% of the published ones, and errors that are relative and of the worst instance.
template <template <class> class Template>
class StiffEnsemble {
  using Model = Template<double>;
  static constexpr int count = 64, size = Model::size;

 public:
  /// A component below `floor` is held to that absolute accuracy.
  explicit StiffEnsemble(double floor) : floor_(floor) {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> spread(0.8, 1.2);
    for (int i = 0; i < count; ++i) {
      for (double& rate : std::span(reinterpret_cast<double*>(&models_(i)), sizeof(Model) / 8))
        rate *= spread(random);
    }
    ours("rodas5p", 1e-11);
    Kokkos::deep_copy(tight_, y_);
  }

  /// Both return seconds.
  double ours(const char* method, double rtol) {
    for (int k = 0; k < count * size; ++k) y_(k / size, k % size) = Model::start[k % size];
    Integrator integrator(Host(), models_, {.method = method, .rtol = rtol, .atol = floor_ * rtol});
    const detail::Stopwatch stopwatch;
    return integrator.advance(y_, Model::t_end).failed() == 0 ? stopwatch.seconds() : infinity;
  }

  double theirs(const DenseSolver& solve, double rtol) {
    const detail::Stopwatch stopwatch;
    for (int i = 0; i < count; ++i) {
      std::ranges::copy(Model::start, &y_(i, 0));
      solve(&models_(i), &y_(i, 0), Model::t_end, rtol, floor_ * rtol);
    }
    return stopwatch.seconds();
  }

  static DenseSystem system() { return {size, slope, jacobian}; }

  /// `run` at the loosest rtol that gives six digits.
  Timed at_six_digits(const std::function<double(double)>& run) {
    for (int level = 0; level < 80; ++level) {
      const double rtol = 1e-2 * std::pow(10, -level / 8.0);
      if (run(rtol) < infinity && error() <= 1e-6) return [=] { return run(rtol); };
    }
    throw std::runtime_error("no tolerance gives six digits");
  }

 private:
  using Host = Kokkos::DefaultHostExecutionSpace;

  static void slope(const void* model, const double* y, double* result) {
    using Point = State<double, size>;
    *reinterpret_cast<Point*>(result) =
        static_cast<const Model*>(model)->fast(0, *reinterpret_cast<const Point*>(y));
  }

  /// With each column's seed known to the compiler, this is the code of a written Jacobian.
  __attribute__((flatten)) static void jacobian(const void* model, const double* y,
                                                double* result) {
    using L = detail::Lanes<double>;
    Template<L> packed;
    detail::set_lane(packed, 0, *static_cast<const Model*>(model));
    const auto at = *reinterpret_cast<const State<L, size>*>(y);
    detail::static_for<size>([&](auto j) {
      const auto column =
          detail::derivative_along<detail::every_part>(packed, L(0), L(0), at, int{j});
      for (int i = 0; i < size; ++i) result[i * size + j] = column[i].get(0);
    });
  }

  [[nodiscard]] double error() const {
    double largest = 0;
    for (std::size_t k = 0; k < y_.size(); ++k) {
      const double exact = tight_.data()[k];
      largest = worse(largest, std::abs(y_.data()[k] - exact) / (std::abs(exact) + floor_));
    }
    return largest;
  }

  double floor_;
  Kokkos::View<Model*, Host> models_{"models", count};
  Kokkos::View<double**, Host> y_{"y", count, size}, tight_{"tight", count, size};
};

template <template <class> class Template>
void add_problem(double floor) {
  const std::string name = Template<double>::name;
  const auto add_peer = [&](const char* library, DenseSolver (*make)(const DenseSystem&)) {
    add(detail::join("peer_over_tuned/", name, "/", library), 9, [=](benchmark::State& state) {
      StiffEnsemble<Template> ensemble(floor);
      const DenseSolver solve = make(ensemble.system());
      const auto ours = [&](const char* method) {
        return ensemble.at_six_digits(
            [&, method](double rtol) { return ensemble.ours(method, rtol); });
      };
      const Timed rodas4 = ours("rodas4"), rodas5p = ours("rodas5p");
      compare(state,
              ensemble.at_six_digits([&](double rtol) { return ensemble.theirs(solve, rtol); }),
              [&] { return std::min(rodas4(), rodas5p()); }, {{"ratio_by_default", ours("auto")}});
    });
  };
  add_peer("odeint", rosenbrock4);
#ifdef RESTAGE_WITH_SUNDIALS
  add_peer("cvode", cvode_bdf);
#endif
  for (const int digits : {3, 4, 5, 6, 8, 10}) {
    add(detail::join("default_over_named/", name, "/1e-", digits), 5, [=](benchmark::State& state) {
      StiffEnsemble<Template> ensemble(floor);
      const auto run = [&](const char* method) {
        return ensemble.ours(method, std::pow(10, -digits));
      };
      compare(
          state, [&] { return run("auto"); },
          [&] { return std::min(run("rodas4"), run("rodas5p")); });
    });
  }
}

}  // namespace

void add_stiff() {
  add_problem<Robertson>(1e-14);
  add_problem<Hires>(1e-6);
  add_problem<Pollu>(1e-9);
}

}  // namespace restage::bench
