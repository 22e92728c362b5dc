// Fixed steps against independently computed values.
#include "reference.hpp"
#include <restage/methods/scheme.hpp>
#include "ensemble.hpp"

using namespace restage;
using namespace restage::tests;

namespace {

/// The references have most MERK results for a fast solve in each row.
Table table_of(const Record& record) {
  const Table table = Method(record.at("method")).table();
  const bool shares = record.contains("grouped") && record.at("grouped") == "1";
  return shares ? table : detail::without_groups(table);
}

Options options_of(const Record& record) {
  const Table table = table_of(record);
  return {.method = table.family == "merk" ? Method(table) : Method(table.name),
          .inner = record.at("inner"),
          .step = record.number("H"),
          .substeps = record.whole("M")};
}

template <class Model>
void check_final_states(const std::string& file, double tolerance) {
  const auto runs = grouped(read_reference(file), {"method"});
  REQUIRE(runs.size() == 8);
  for (const auto& [name, records] : runs) {
    if (slow_kernels && records[0].at("method") != "sr32") continue;
    std::vector<double> expected;
    for (const Record& record : records) {
      for (const char* species : {"u", "v", "w"}) expected.push_back(record.number(species));
    }
    INFO(name);
    CHECK(distance(solve(Model{}, options_of(records[0]), even_times(3)).y, expected) <= tolerance);
  }
}

/// Takes one step at a time, row by row, so that each stage can be seen.
std::map<std::string, std::vector<std::vector<double>>> stages_of(const Record& record) {
  using namespace detail;
  using L = Lanes<double>;
  std::map<std::string, std::vector<std::vector<double>>> values;
  const Options options = options_of(record);
  const HostPlan<double> host(options, outline_of<Kpr>());
  Program<double>& program = host.plan->program;
  compile(program, options.method.table(),
          {.parts = {}, .adaptive = true, .substeps = options.substeps});
  System<problems::Kpr<L>, Scope::full> system(host.plan.get(), Solo{}, nullptr);
  auto start = Kpr{}.exact(record.number("t"));
  system.load(0, Kpr{}, {start.value, 0, 1});
  Step<L> step;
  step.t = record.number("t");
  step.size = options.step;
  step.latest = 1e9;
  step.alive = step.size > 0;
  const auto value = [&](int vector) {
    return std::vector{system.at(vector, 0)[0].get(0), system.at(vector, 0)[1].get(0)};
  };
  for (int row = program.step.begin; row < program.step.end; ++row) {
    run_rows(system, program, {row, row + 1}, step, L(1));
    values["stage"].push_back(value(program.rows[row].target));
  }
  values["solution"] = {value(slot::solution)};
  values["embedding"] = {value(slot::embedding)};
  return values;
}

}  // namespace

TEST_CASE("Every method gives the reference solution of KPR") {
  for (const char* file : {"kpr_solutions", "kpr_sr43s"}) {
    for (const auto& [name, records] : grouped(read_reference(file), {"method", "grouped", "k"})) {
      const Outcome outcome = solve(Kpr{}, options_of(records[0]), even_times(Kpr::t_end));
      INFO(name);
      REQUIRE(records.size() == 10);
      for (std::size_t k = 0; k < records.size(); ++k) {
        CHECK(distance(outcome.outputs[k], {records[k].number("u"), records[k].number("v")}) <=
              1e-12);
      }
    }
  }
}

TEST_CASE("Every stage of one step matches the reference") {
  for (const auto& [name, records] :
       grouped(read_reference("kpr_single_step"), {"method", "grouped"})) {
    const auto values = stages_of(records[0]);
    const std::vector<int> sequence = detail::make_scheme<double>(table_of(records[0])).sequence;
    for (const Record& record : records) {
      INFO(name << record.at("kind") << " " << record.at("row"));
      const bool stage = record.at("kind") == "stage";
      const auto place =
          stage ? std::ranges::find(sequence, record.whole("row")) - sequence.begin() : 0;
      CHECK(distance(values.at(record.at("kind")).at(place),
                     {record.number("u"), record.number("v")}) <= 1e-13);
    }
  }
}

TEST_CASE("The IMEX methods give the reference solutions of the Brusselators") {
  check_final_states<Brusselator>("brusselator_201_discrete", 1e-12);
  check_final_states<Varying>("brusselator_varying_101_discrete", 1e-11);
}

TEST_CASE("The rates on KPR match the reference") {
  for (Record record : read_reference("kpr_rates")) {
    std::vector<double> steps;
    std::vector<double> errors;
    record["H"] = record["M"] = "10";
    Options options = options_of(record);
    for (int k = record.whole("k_first"); k <= record.whole("k_last"); ++k) {
      steps.push_back(options.step = std::ldexp(std::numbers::pi, -k));
      errors.push_back(kpr_error(Kpr{}, options));
    }
    INFO(record.at("method"));
    // merk5 ends in rounding error.
    CHECK(std::abs(fitted_rate(steps, errors) - record.number("rate")) <=
          (record.at("method") == "merk5" ? 0.3 : 0.05));
  }
}

TEST_CASE("Each inner and single-rate method converges at its order") {
  const auto model = in_one_part<Probe<double>>(0, {.quadratic = -1, .wave = 3});
  const double tight = probe(model, {.method = "prince-dormand8", .step = 0.01}, 1, 1).y[0];
  const auto rate = [&](Options options, double step) {
    std::vector<double> errors;
    for (const double size : {step, step / 2}) {
      options.step = size;
      errors.push_back(std::abs(probe(model, options, 1, 1).y[0] - tight));
    }
    return std::log2(errors[0] / errors[1]);
  };
  for (const auto& name : inner_method_names()) {
    const auto& inner = detail::inner_method(name, {});
    INFO(name);
    for (const Options& options :
         {Options{.method = name}, {.method = "lie-trotter", .inner = name, .substeps = 1}}) {
      // At short steps, rounding hides an error of eighth order.
      if (inner.order == 8) {
        CHECK(rate(options, 0.2) > 7.5);
      } else {
        CHECK(std::abs(rate(options, 1.0 / 64) - inner.order) < 0.25);
      }
    }
  }
}

TEST_CASE("The stiff inner method follows every power of the forcing") {
  const Options options = {
      .method = "merk5", .inner = "dormand-prince", .step = std::numbers::pi / 16, .substeps = 400};
  Options stiff = options;
  stiff.inner = "rodas4";
  CHECK(distance(solve(Kpr{}, options, {std::numbers::pi}).y,
                 solve(Kpr{}, stiff, {std::numbers::pi}).y) < 1e-10);
}
