// restage converge
#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <restage/cli/memory.hpp>
#include <restage/cli/results.hpp>
#include <restage/cli/subcommands.hpp>
#include <restage/cli/trial.hpp>
#include <restage/io/csv_output.hpp>

namespace restage::detail {
namespace {

struct Point {
  double level;  ///< the step or the tolerance
  RunSettings settings;
  Measurement result = {};
};

/// The least-squares slope of log(error), over the finest levels down from the last unstable one.
/// Errors at the floor are rounding, and are left out.
double fitted_rate(std::vector<Point> points, double floor) {
  std::ranges::sort(points, {}, &Point::level);
  constexpr double unstable_error = 0.09;
  const auto unstable =
      std::ranges::find_if(points, [](const Point& p) { return p.result.error > unstable_error; });
  points.erase(unstable, points.end());
  std::erase_if(points, [&](const Point& point) { return point.result.error <= floor; });
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const Point& point : points) {
    x += std::log(point.level);
    y += std::log(point.result.error);
    xx += std::log(point.level) * std::log(point.level);
    xy += std::log(point.level) * std::log(point.result.error);
  }
  const auto n = static_cast<double>(points.size());
  return points.size() < 2 ? NAN : (n * xy - x * y) / (n * xx - x * x);
}

std::vector<double> read_levels(const Arguments& arguments, const RunSettings& settings) {
  if (arguments.has("tolerances")) {
    for (const char* flag : {"steps", "step", "halvings"}) {
      if (arguments.has(flag)) arguments.fail(flag, "give steps or --tolerances, not both");
    }
    return arguments.numbers("tolerances");
  }
  if (arguments.has("steps")) {
    if (arguments.has("step") || arguments.has("halvings"))
      arguments.fail("steps", "give it or --step and --halvings, not both");
    return arguments.numbers("steps");
  }
  std::vector<double> steps = {arguments.positive("step", finite_span(settings) / 40)};
  for (auto k = arguments.whole("halvings", 5, 0, 30); k > 0; --k)
    steps.push_back(steps.back() / 2);
  return steps;
}

std::vector<Point> plan_series(Arguments arguments, const Context& context, const Problem& problem,
                               const std::string& method, const std::vector<double>& levels) {
  const bool adaptive = arguments.has("tolerances");
  const std::string origin = arguments.origin(adaptive                 ? "tolerances"
                                              : arguments.has("steps") ? "steps"
                                                                       : "step");
  arguments.settings["method"] = {
      {method}, arguments.origin(arguments.has("methods") ? "methods" : "method")};
  std::vector<Point> points;
  for (const double level : levels) {
    arguments.settings[adaptive ? "rtol" : "step"] = {{to_text(level)}, origin};
    if (adaptive) arguments.settings["atol"] = {{to_text(atol_for(problem, level))}, origin};
    points.push_back({level, read_settings(arguments, context.problems)});
  }
  return points;
}

/// Counters are the mean over the instances.
std::string print_series(std::FILE* stream, const std::vector<Point>& points, double floor,
                         std::size_t instances) {
  const Options& options = points.front().settings.options;
  const std::string method = method_name(options);
  const bool has_inner = !leaves_choice(options) && !is_single_rate(options.method.table());
  const std::string inner = has_inner ? inner_name(options) : "";
  const double rate = fitted_rate(points, floor);
  const bool adaptive = options.step == 0;
  fmt::print(stream, "\n{}{}: fitted rate {:.2f}\n{:>11}{:>11}{:>9}{:>9}{:>12}{:>9}{:>11}\n",
             method, inner.empty() ? "" : " with " + inner, rate, adaptive ? "tolerance" : "step",
             "error", "steps", "rejected", "fast evals", "solves", "seconds");
  std::string csv;
  for (const Point& point : points) {
    const Measurement& result = point.result;
    const auto mean = [&](std::int64_t total) {
      return static_cast<double>(total) / static_cast<double>(instances);
    };
    fmt::print(stream, "{:>11.4g}{:>11.2e}{:>9.0f}{:>9.0f}{:>12.0f}{:>9.0f}{:>11.3g}\n",
               point.level, result.error, mean(result.totals.steps), mean(result.totals.rejected),
               mean(result.totals.fast_evals), mean(result.totals.implicit_solves), result.seconds);
    csv += join(csv_text(method), ",", inner, ",", adaptive ? "," : "", point.level,
                adaptive ? "," : ",,", result.error, ",", rate);
    for_each_counter(
        [&](const char* /*name*/, auto member) { csv += join(",", mean(result.totals.*member)); });
    csv += join(",", result.seconds, "\n");
  }
  return csv;
}

int converge(Arguments& arguments, const Context& context) {
  for (const char* flag : {"rtol", "atol"}) {
    if (arguments.has(flag)) arguments.fail(flag, "converge sets it; give --tolerances T1,T2,...");
  }
  const std::string out_path = arguments.text("out");
  merge_run_file(arguments);
  merge_saved_run(arguments);
  for (const char* flag : {"rtol", "atol"}) arguments.settings.erase(flag);
  RunSettings settings = read_settings(without_method(arguments), context.problems);
  Instances instances(arguments, settings);
  const std::vector<double> levels = read_levels(arguments, settings);
  const double floor = arguments.number("floor", 1e-11);
  const auto repeats = arguments.whole("repeats", 1, 1, 100);
  std::vector<std::string> methods =
      arguments.list(arguments.has("methods") ? "methods" : "method");
  if (methods.empty()) methods = {arguments.has("controller") ? "sr32" : "auto"};
  std::vector<std::vector<Point>> series;
  series.reserve(methods.size());
  for (const auto& method : methods)
    series.push_back(plan_series(arguments, context, *settings.problem, method, levels));
  check_distinct_files(arguments);
  std::optional<OutputFile> out;
  if (!out_path.empty()) arguments.blaming("out", [&] { out.emplace(out_path); });

  const Runtime runtime(settings.threads, 1);
  const std::size_t count = std::min<std::size_t>(chunk_sizes(settings, runtime).usual, 1024);
  const Trials trials(settings, spread_sample(instances, settings.layout.instances, count),
                      instances.has_initial_states(), Trials::tightest);
  std::FILE* const stream = out_path == "-" ? stderr : stdout;
  fmt::print(stream, "{}: the largest error of {} of {} instances at {} outputs, against {}\n",
             settings.problem->name, trials.instances(), settings.layout.instances,
             settings.layout.times.size(), trials.reference_name());
  std::string csv = "method,inner,step,tolerance,error,rate";
  for_each_counter([&](const char* name, auto /*member*/) { csv += join(",", name); });
  csv += ",seconds\n";
  for (auto& points : series) {
    for (Point& point : points) point.result = trials.best_of(repeats, point.settings);
    csv += print_series(stream, points, floor, trials.instances());
  }
  if (out) out->write_whole(csv);
  return exit_code::ok;
}

}  // namespace

Subcommand converge_subcommand() {
  const char* const series = "Series";
  const Flags own = {
      {"methods", "NAME,...", "The methods to compare", series},
      {"steps", "H1,H2,...", "These fixed steps", series},
      {"halvings", "K", "Or --step (a 40th of the span), halved K times (5)", series},
      {"tolerances", "T1,T2,...", "Or adaptive steps, with each as rtol and, to match, atol",
       series},
      {"floor", "E", "Errors up to this are left out of the rate (1e-11)", series},
      {"repeats", "N", "Time the best of N runs (1)", series},
      {"out", "FILE.csv", "The table", series},
      threads_flag()};
  return {"converge", "Measure error, rate and cost over a series of steps or tolerances",
          "PROBLEM", own + ensemble_flags() + method_flags(), converge};
}

}  // namespace restage::detail
