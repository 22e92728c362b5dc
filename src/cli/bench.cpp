// restage bench
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <restage/cli/memory.hpp>
#include <restage/cli/subcommands.hpp>
#include <restage/cli/trial.hpp>
#include <restage/io/output_file.hpp>

namespace restage::detail {
namespace {

struct Case {
  const char *method, *precision, *tolerance;
};

/// A Latin hypercube within 10% of the problem's defaults.
Arguments ensemble_of(const Problem& problem, std::size_t count) {
  Arguments arguments;
  arguments.subject = problem.name;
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
  const std::size_t usual = runtime.on_gpu ? instances_in_flight(problem.in_double, runtime)
                                           : runtime.threads * (problem.outline.field ? 16 : 1024);
  Arguments arguments = ensemble_of(problem, wanted > 0 ? wanted : usual);
  RunSettings settings = read_settings(arguments, context.problems);
  Instances instances(arguments, settings);
  const std::size_t count = chunk_sizes(settings, runtime).usual;
  const Trials trials(settings, instances.start(0, count), false, 1e-10);
  auto rows = nlohmann::ordered_json::array();
  for (const Case& run : {Case{"sr32", "double", "1e-4"}, Case{"sr32", "single", "1e-4"},
                          Case{"sr32", "double", "1e-7"}, Case{"sr43s", "double", "1e-7"},
                          Case{"dormand-prince", "double", "1e-7"}}) {
    arguments.set("method", run.method);
    arguments.set("precision", run.precision);
    arguments.set("rtol", run.tolerance);
    arguments.set("atol", run.tolerance);
    const RunSettings chosen = read_settings(arguments, context.problems);
    const Measurement result = trials.best_of(3, chosen);
    const double rate = static_cast<double>(count) / result.seconds;
    fmt::print(stream, "{:<21}{:<16}{:<11}{:>9}{:>7}{:>11}{:>13.0f}{:>10.1e}\n", problem.name,
               run.method, run.precision, run.tolerance, chosen.kernels().lanes, count, rate,
               result.error);
    rows.push_back({{"method", run.method},
                    {"precision", run.precision},
                    {"tolerance", chosen.options.rtol},
                    {"lanes", chosen.kernels().lanes},
                    {"instances", count},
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
  fmt::print(stream, "{} with {} host threads; adaptive steps, the best of 3 runs\n\n",
             runtime.backend, runtime.threads);
  fmt::print(stream, "{:<21}{:<16}{:<11}{:>9}{:>7}{:>11}{:>13}{:>10}\n", "problem", "method",
             "precision", "tolerance", "lanes", "instances", "per second", "error");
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
  return {"bench",
          "Measure throughput on this machine and back end",
          nullptr,
          {{"problems", "NAME,...", "The problems to time (all)"},
           {"instances", "N", "Of each problem, up to one chunk (enough to fill the machine)"},
           {"out", "FILE.json", "The figures"},
           threads_flag()},
          bench};
}

}  // namespace restage::detail
