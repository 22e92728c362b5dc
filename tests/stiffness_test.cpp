// The default method: what it chooses, how instances switch, and the sparse solves behind it.
#include <random>
#include <restage/methods/messages.hpp>
#include "ways_in.hpp"
#include "zoo.hpp"

using namespace restage;
using namespace restage::tests;

namespace restage::tests {

/// Its first unknown is cos t, and is stiff only around t = 3. The second follows the third or the
/// fourth, and the last two spin and die away.
template <class Real>
struct Passing {
  static constexpr int size = 6;
  Real peak = 1e6, pull = 1, spin = 1;

  KOKKOS_FUNCTION State<Real, size> fast(Real t, const State<Real, size>& y) const {
    const Real rate = 1 + peak * exp(-16 * (t - 3) * (t - 3));
    return {rate * (cos(t) - y[0]) - sin(t),
            pull * where(y[2] > y[3], y[2] - y[1], y[3] - y[1]),
            y[3],
            -y[2],
            spin * y[5],
            -spin * (y[4] + 0.1 * y[5])};
  }
  [[nodiscard]] State<Real, size> initial(double /*t*/) const { return {1, 1, 0, 1, 1, 0}; }
};

}  // namespace restage::tests

namespace {

using Model = Passing<double>;
using Marks = detail::MarkEntries<Passing<detail::Lanes<double>>>;

std::string chosen(const Options& options, detail::Parts parts) {
  const detail::Choice choice = detail::choose(options, {.components = 1, .parts = parts});
  return detail::join(choice.method.table().name, " ", choice.first().name,
                      choice.switches() ? " switching" : "");
}

/// The largest residual of a sparse solve with random entries in about this share of the places.
template <int Size>
double sparse_residual(std::mt19937& random, double share) {
  using L = detail::Lanes<double, detail::native_width<double>>;
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<char> marks(std::size_t{Size} * Size);
  for (char& mark : marks) mark = std::abs(uniform(random)) < share ? detail::is_listed : 0;
  // With an intermediate, it is never taken as dense.
  const detail::Ordering ordering(marks, Size - 1, Size, 4 * Size * Size);
  const detail::Sparsity pattern = ordering.at(ordering.tables().data());
  std::vector<L> values(2 * (pattern.entries + 1), L(0));
  for (int k = 0; k < Size * Size; ++k) {
    if (marks[k] != 0) values[pattern.places[k]] = uniform(random) / Size;
  }
  const detail::SparseSolver<L, Size - 1, Size> solver(pattern, values.data());
  REQUIRE(!any(!solver.factor(0.5).safe));
  State<L, Size> b;
  for (L& value : b.value) value = uniform(random);
  State<L, Size> x = b;
  solver.solve(x.value);
  double largest = 0;
  for (int i = 0; i < Size; ++i) {
    L residual = b[i];
    for (int j = 0; j < Size; ++j) residual -= solver.entry(0.5, i, j) * x[j];
    largest += std::abs(residual.get(0));
  }
  return largest;
}

}  // namespace

TEST_CASE("Only a run that names nothing leaves the method to Restage") {
  constexpr detail::Parts three = {true, true, true};
  CHECK(chosen({}, {true, false, false}) == "tsitouras tsitouras switching");
  CHECK(chosen({}, {false, false, true}) == "tsitouras tsitouras switching");
  CHECK(chosen({.rtol = 1e-10}, {false, true, false}) ==
        "prince-dormand8 prince-dormand8 switching");
  CHECK(chosen({}, three) == "sr43s tsitouras switching");
  CHECK(chosen({.rtol = 1e-2}, three) == "sr32 bogacki-shampine switching");
  CHECK(chosen({.method = "sr32"}, three) == "sr32 bogacki-shampine");
  CHECK(chosen({.step = 0.1}, three) == "sr32 bogacki-shampine");
  CHECK(chosen({.inner = "heun"}, three) == "sr32 heun");
  CHECK(chosen({.controller = Controller::h_tol}, three) == "sr32 bogacki-shampine");
  CHECK(chosen({.method = "sr21", .inner = "auto"}, three) == "sr21 heun switching");
  for (const auto way : {Mapping::simd, Mapping::team}) {
    const auto choice = detail::choose({}, detail::outline_of<Brusselator>(way));
    CHECK(choice.method.table().name == (way == Mapping::simd ? "tsitouras" : "sr43s"));
  }
  for (const bool mesh : {false, true}) {
    const auto choice =
        detail::choose({}, {.parts = {true, false, false}, .mesh = mesh, .always_stiff = true});
    CHECK(choice.method.table().name == (mesh ? "sr43s" : "rodas5p"));
    CHECK((!choice.switches() && std::string(choice.first().name) == "rodas5p"));
  }
  CHECK_THROWS_AS(chosen({.inner = "auto", .step = 0.1}, three), std::invalid_argument);
}

TEST_CASE("An instance goes to the stiff method and back, whatever its neighbours do") {
  const std::vector<Model> models = {{}, {.peak = 0}, {.peak = 1e9}, {.peak = 10}, {.peak = 1e4}};
  const Options options = {.rtol = 1e-6, .atol = 1e-8};
  const auto run = [&](const std::vector<Model>& instances) {
    Ensemble ensemble(instances, options);
    return std::array{ensemble.advance(1.5), ensemble.advance(12, {3}), ensemble.advance(20)};
  };
  const auto [before, after, end] = run(models);
  for (std::size_t i = 0; i < models.size(); ++i) {
    INFO(i);
    CHECK((end[i].status == Status::ok && end[i].steps < 1500));
    CHECK(std::abs(after[i].outputs[0][0] - std::cos(3.0)) < 1e-5);
    CHECK(std::abs(end[i].y[0] - std::cos(20.0)) < 1e-5);
    CHECK(before[i].stiff_steps == 0);
    CHECK((after[i].stiff_steps > 0) == (models[i].peak > 100));
    CHECK(end[i].stiff_steps == after[i].stiff_steps);
    const Outcome alone = run({models[i]})[2][0];
    CHECK((identical(end[i], alone) && end[i].stiff_steps == alone.stiff_steps));
  }
}

TEST_CASE("A stiff fast part gets a stiff inner method through all three ways in") {
  const Options options = {.rtol = 1e-5, .atol = 1e-8};
  const auto check = [](const Outcome& outcome, double expected) {
    CHECK((outcome.status == Status::ok && outcome.stiff_steps > 0));
    CHECK(outcome.fast_evals < 50'000);
    CHECK(std::abs(outcome.y[0] - expected) < 1e-4);
  };
  const Part<double> pull = {.linear = -1e7, .wave = 1e7};
  const auto system = in_one_part<Probe<double>>(0, pull);
  const auto field = in_one_part<ProbeField<double>>(0, pull);
  Options team = options;
  team.team_size = detail::on_host<Exec> ? 1 : 3;
  check(probe(system, options, 1, 1), std::cos(1.0));
  check(probe(field, team, 1, 1), std::cos(1.0));
  check(from_thread(system, options, {1}, 1), std::cos(1.0));
  team.points = 4;
  check(from_team(field, team, {1, 1, 1, 1}, 1), std::cos(1.0));
  // Each cell holds rate y^2 near this source.
  SlowParts<double> source = {[](double /*t*/, const auto& y, const auto& slope) {
    Kokkos::parallel_for(y.extent(0), Affine<double>{y, slope, 0, 1e12});
  }};
  const Outcome mesh = on_mesh<Cell<double>>(2, options, source, {1}, 1);
  CHECK((mesh.status == Status::ok && mesh.stiff_steps > 0 && mesh.fast_evals < 100'000));
  CHECK(distance(mesh.y, {1e6, 1e6 / std::numbers::sqrt2}) < 10);
}

TEST_CASE("Robertson's problem keeps the digits that are asked, in each part") {
  const std::vector<double> published = {2.083340149701255e-8, 8.333360770334713e-14,
                                         0.999999979166505};
  for (const double rtol : {1e-3, 1e-6}) {
    for (const int part : {0, 2}) {
      INFO(rtol << " " << part);
      const Hard<double> model = {int{Hard<double>::robertson}, part};
      const Outcome outcome = Held<Hard>::solve(model, {.rtol = rtol, .atol = 1e-20}, {1}, 1e11);
      REQUIRE(outcome.status == Status::ok);
      for (int i = 0; i < 3; ++i) CHECK(std::abs(outcome.y[i] / published[i] - 1) < 10 * rtol);
    }
    if (slow_kernels) break;
  }
}

TEST_CASE("The pattern has both arms of where, and nothing else") {
  std::vector<char> marks(Marks::bytes);
  Marks{marks.data(), detail::every_part, nullptr}(0);
  std::string text;
  for (const char mark : marks) text += mark != 0 ? 'x' : '.';
  CHECK(text ==
        "x....."
        ".xxx.."
        "...x.."
        "..x..."
        ".....x"
        "....xx"
        "x.");
}

TEST_CASE("Sparse factors solve their system") {
  std::mt19937 random(7);
  for (const double share : {0.0, 0.05, 0.2, 0.5, 1.0}) {
    CHECK(sparse_residual<7>(random, share) < 1e-14);
    CHECK(sparse_residual<30>(random, share) < 1e-13);
  }
}

TEST_CASE("An instance whose sparse factors are unsafe is pivoted, and changes no other") {
  const std::vector<Model> models = {{0, 1e8, 1}, {0, 1e8, 1e12}, {0, 1, 2}};
  for (const char* method : {"rodas4", "rodas5p"}) {
    const Options options = {.method = method, .step = 0.05};
    const auto outcomes = Ensemble(models, options).advance(2);
    for (std::size_t i = 0; i < models.size(); ++i)
      CHECK(identical(outcomes[i], Ensemble<Model>({models[i]}, options).advance(2)[0]));
    const auto [c, s] = std::pair(std::cos(2.0), std::sin(2.0));
    CHECK(distance(outcomes[1].y, {c, s, s, c, 0, 0}) < 1e-6);
  }
}

TEST_CASE("The Rosenbrock methods have their orders") {
  for (const auto& [method, order] : {std::pair("rodas4", 4), {"rodas5p", 5}}) {
    const std::vector<double> steps = {0.2, 0.1, 0.05};
    std::vector<double> errors;
    for (const double step : steps) {
      const Outcome outcome = solve(Model{.peak = 0}, {.method = method, .step = step}, {2});
      errors.push_back(std::hypot(outcome.y[0] - std::cos(2.0), outcome.y[2] - std::sin(2.0)));
    }
    CHECK(std::abs(fitted_rate(steps, errors) - order) < 0.3);
  }
}
