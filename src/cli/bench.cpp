// restage bench
#include <fmt/core.h>
#include <algorithm>
#include <nlohmann/json.hpp>
#include <restage/cli/memory.hpp>
#include <restage/cli/subcommands.hpp>
#include <restage/cli/trial.hpp>
#include <restage/io/output_file.hpp>

namespace restage::detail {
namespace {

struct Case {
  const char *method, *precision;
  const char *flag, *value;  ///< a tolerance or a step
};

/// GPU ensemble codes publish figures for this sweep, in 1,000 fixed steps of single precision.
bool is_published(const Problem& problem) {
  return problem.name == "lorenz" && std::ranges::count(problem.parameters, "rho") > 0;
}

std::vector<Case> cases_of(const Problem& problem) {
  std::vector<Case> cases = {
      {"auto", "double", "tolerance", "1e-7"},  {"sr32", "double", "tolerance", "1e-4"},
      {"sr32", "single", "tolerance", "1e-4"},  {"sr32", "double", "tolerance", "1e-7"},
      {"sr43s", "double", "tolerance", "1e-7"}, {"dormand-prince", "double", "tolerance", "1e-7"}};
  if (!is_published(problem)) return cases;
  std::erase_if(cases,
                [](const Case& run) { return std::string_view(run.method).starts_with("sr"); });
  cases.insert(cases.begin(), {{"zonneveld", "single", "step", "0.001"},
                               {"zonneveld", "double", "step", "0.001"},
                               {"tsitouras", "single", "step", "0.001"}});
  return cases;
}

/// Any other gets a Latin hypercube within 10% of its defaults.
Arguments ensemble_of(const Problem& problem, std::size_t count) {
  Arguments arguments;
  arguments.subject = problem.name;
  if (is_published(problem)) {
    arguments.set("sweep", join("rho=", count > 1 ? join("0:21:", count) : "21"));
    arguments.set("outputs", "1");
    return arguments;
  }
  for (std::size_t p = 0; p < problem.parameters.size(); ++p) {
    const double value = problem.defaults[p];
    arguments.settings["sample"].values.push_back(
        join(problem.parameters[p], "=", 0.9 * value, ":", 1.1 * value));
  }
  if (arguments.has("sample")) arguments.set("samples", join(count));
  return arguments;
}

nlohmann::ordered_json bench_problem(const Problem& problem, const Context& context,
                                     const Runtime& runtime, std::int64_t wanted,
                                     std::FILE* stream) {
  // Its instances are so brief that it takes many rounds of them to outweigh a launch.
  const std::size_t rounds = is_published(problem) ? 16 : 1;
  const std::size_t usual = runtime.on_gpu ? instances_in_flight(problem.in_double, runtime)
                                           : runtime.threads * (problem.outline.field ? 16 : 1024);
  const std::size_t asked = wanted > 0 ? wanted : rounds * usual;
  Arguments ensemble = ensemble_of(problem, asked);
  RunSettings settings = read_settings(ensemble, context.problems);
  Instances instances(ensemble, settings);
  settings.chunk_size = static_cast<int>(asked);
  const std::size_t count = chunk_sizes(settings, runtime).usual;
  const Trials trials(settings, instances.start(0, count), false, 1e-10);
  auto rows = nlohmann::ordered_json::array();
  for (const Case& run : cases_of(problem)) {
    const bool fixed = std::string_view(run.flag) == "step";
    Arguments arguments = ensemble;
    arguments.set("method", run.method);
    arguments.set("precision", run.precision);
    arguments.set(fixed ? "step" : "rtol", run.value);
    if (!fixed) arguments.set("atol", to_text(atol_for(problem, std::stod(run.value))));
    const RunSettings chosen = read_settings(arguments, context.problems);
    const Measurement result = trials.best_of(3, chosen);
    const double rate = static_cast<double>(count) / result.seconds;
    const double kernel_rate = static_cast<double>(count) / result.kernel_seconds;
    fmt::print(stream, "{:<21}{:<16}{:<11}{:<16}{:>10}{:>13.0f}{:>13.0f}{:>10.1e}\n", problem.name,
               run.method, run.precision, join(run.flag, " ", run.value), count, kernel_rate, rate,
               result.error);
    rows.push_back({{"method", run.method},
                    {"precision", run.precision},
                    {"tolerance", fixed ? 0 : chosen.options.rtol},
                    {"step", chosen.options.step},
                    {"lanes", chosen.kernels().lanes},
                    {"instances", count},
                    {"kernel_instances_per_second", kernel_rate},
                    {"instances_per_second", rate},
                    {"error", result.error}});
  }
  return rows;
}

int bench(Arguments& arguments, const Context& context) {
  std::vector<const Problem*> problems;
  for (const auto& name : arguments.list("problems")) {
    problems.push_back(
        arguments.blaming("problems", [&] { return &find_problem(context.problems, name); }));
  }
  for (const Problem& problem : context.problems) {
    if (!arguments.has("problems")) problems.push_back(&problem);
  }
  const auto instances = arguments.whole("instances", 0, 1, 100'000'000);
  const auto threads = static_cast<int>(arguments.whole("threads", 0, 1, 512));
  std::optional<OutputFile> out;
  if (arguments.has("out")) arguments.blaming("out", [&] { out.emplace(arguments.text("out")); });
  std::FILE* const stream = arguments.text("out") == "-" ? stderr : stdout;

  const Runtime runtime(threads, 1);
  fmt::print(stream, "{} with {} host threads; instances a second, the best of 3 runs\n\n",
             runtime.backend, runtime.threads);
  fmt::print(stream, "{:<21}{:<16}{:<11}{:<16}{:>10}{:>13}{:>13}{:>10}\n", "problem", "method",
             "precision", "steps by", "instances", "in kernels", "with set-up", "error");
  nlohmann::ordered_json json = {{"format", 1},
                                 {"version", RESTAGE_VERSION},
                                 {"backend", runtime.backend},
                                 {"threads", runtime.threads}};
  for (const Problem* problem : problems) {
    json["problems"][problem->name] = bench_problem(*problem, context, runtime, instances, stream);
  }
  if (out) out->write_whole(json.dump(2) + "\n");
  return exit_code::ok;
}

}  // namespace

Subcommand bench_subcommand() {
  return {
      "bench",
      "Measure throughput on this machine and back end",
      nullptr,
      {{"problems", "NAME,...", "The problems to time (all)"},
       {"instances", "N", "Of each problem, as far as memory allows (enough to fill the machine)"},
       {"out", "FILE.json", "The figures"},
       threads_flag()},
      bench};
}

}  // namespace restage::detail
