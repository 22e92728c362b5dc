#include <algorithm>
#include <cmath>
#include <restage/analysis/analysis.hpp>
#include <restage/cli/settings.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/method_file.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

constexpr std::int64_t largest_budget = 1'000'000'000'000'000'000;

/// A flag that would have no effect is refused, and never ignored.
void refuse_idle_flags(const Arguments& arguments, const Options& options) {
  for (const char* flag : {"rtol", "atol", "controller", "first-step", "min-step", "max-step"}) {
    if (arguments.has("step") && arguments.has(flag)) {
      arguments.fail(flag,
                     "it is for adaptive steps, but --step fixes them; give one or the other");
    }
  }
  if (!arguments.has("substeps")) return;
  if (is_single_rate(options.method.table()))
    arguments.fail("substeps", "a single-rate method has none");
  if (!arguments.has("step") && options.controller != Controller::constant_constant) {
    arguments.fail("substeps", "adaptive steps choose their own; give --step as well");
  }
}

void read_method(const Arguments& arguments, const Problem& problem, Options& options) {
  const std::string method =
      arguments.text("method", arguments.has("controller") ? "sr32" : "auto");
  options.method = arguments.blaming("method", [&] { return load_method(method); });
  options.inner = arguments.text("inner");
  arguments.blaming("inner", [&] { inner_method(options.inner, options.method.table()); });
  options.step = arguments.positive("step", 0);
  options.substeps = static_cast<int>(arguments.whole("substeps", options.substeps, 1, 1'000'000));
  options.rtol = arguments.number("rtol", options.rtol);
  const std::vector<double> atol = arguments.numbers("atol");
  options.atol = atol.size() == 1 ? atol[0] : problem.atol;
  if (atol.size() > 1) options.component_atol = atol;
  if (arguments.has("controller")) {
    options.controller =
        static_cast<Controller>(arguments.choice("controller", controller_names()));
  }
  options.first_step = arguments.positive("first-step", 0);
  options.min_step = arguments.number("min-step", 0);
  options.max_step = arguments.positive("max-step", options.max_step);
  options.max_steps = arguments.whole("max-steps", 0, 1, largest_budget);
  options.max_fast_evals = arguments.whole("max-fast-evals", 0, 1, largest_budget);
  options.team_size = static_cast<int>(arguments.whole("team-size", 0, 1, 1024));
  options.vector_length = static_cast<int>(arguments.whole("vector-length", 0, 1, 1024));
}

double read_end(const Arguments& arguments, const Problem& problem) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const std::string text = arguments.text("t-end");
  const double end = text == "inf"    ? infinity
                     : text == "-inf" ? -infinity
                                      : arguments.number("t-end", problem.t_end);
  if (std::isinf(end) && !problem.outline.stopping_event) {
    arguments.fail("t-end", "it must be finite, because ", problem.name,
                   " has no event that stops it");
  }
  return end;
}

void read_times(const Arguments& arguments, RunSettings& settings) {
  Options& options = settings.options;
  const double start = options.t_start = arguments.number("t-start", settings.problem->t_start);
  const double end = settings.t_end = read_end(arguments, *settings.problem);
  options.backward = arguments.is_on("backward");
  if ((options.backward ? end > start : end < start) ||
      (std::isfinite(end) && std::isinf(end - start))) {
    arguments.fail(arguments.has("t-end") ? "t-end" : "t-start", "the span from ", start, " to ",
                   end, " must be finite and must run ",
                   options.backward ? "backward" : "forward, unless --backward is given");
  }
  if (arguments.has("times") && arguments.has("outputs"))
    arguments.fail("times", "give it or --outputs, not both");
  std::vector<double>& times = settings.layout.times = arguments.numbers("times");
  arguments.blaming("times", [&] { check_output_times(times, options.backward); });
  const auto [low, high] = std::minmax(start, end);
  for (const double time : times) {
    if (time < low || time > high) {
      arguments.fail("times", time, " is outside the span from ", start, " to ", end,
                     "; see --t-start and --t-end");
    }
  }
  if (std::isinf(end) && times.empty()) {
    if (arguments.has("outputs"))
      arguments.fail("outputs", "an infinite span cannot be divided; give --times");
    times = {start};
  }
  const std::int64_t count = times.empty() ? arguments.whole("outputs", 10, 1, max_outputs) : 0;
  for (std::int64_t k = 1; k <= count; ++k) {
    const double time = start + (end - start) * static_cast<double>(k) / static_cast<double>(count);
    times.push_back(k == count ? end : std::clamp(time, low, high));
  }
  options.stops = arguments.numbers("stops");
  options.discontinuities = arguments.numbers("discontinuities");
  options.stop_at_outputs = arguments.is_on("stop-at-outputs");
  options.stay_within_span = arguments.is_on("stay-within-span");
}

void read_grid(const Arguments& arguments, RunSettings& settings) {
  const Problem& problem = *settings.problem;
  Options& options = settings.options;
  if (!problem.outline.field && arguments.has("points")) {
    arguments.fail("points", problem.name, " is a system, and has no grid");
  }
  options.points = static_cast<int>(arguments.whole("points", problem.points, 3, max_points));
  options.length = problem.length;
  const int intervals = grid_intervals(options, problem.outline);
  for (int i = 0; i < options.points; ++i)
    settings.layout.grid.push_back(problem.length * i / intervals);
  for (const auto& name : arguments.list("non-negative")) {
    options.non_negative.push_back(arguments.blaming(
        "non-negative", [&] { return index_of("variable", name, problem.variables); }));
  }
}

/// The library's messages start with the option's name, which is the flag's but for underscores.
template <class T>
void check_plan(const Arguments& arguments, const RunSettings& settings) {
  try {
    make_plan(*std::make_unique<Plan<T>>(), settings.options, settings.problem->outline);
  } catch (const std::invalid_argument& error) {
    std::string flag = split(error.what(), ' ')[0];
    std::ranges::replace(flag, '_', '-');
    arguments.fail(flag == "component-atol" ? "atol" : flag, error.what());
  }
}

}  // namespace

const Problem& find_problem(const std::vector<Problem>& problems, const std::string& name) {
  std::vector<std::string> names;
  names.reserve(problems.size());
  for (const Problem& problem : problems) names.push_back(problem.name);
  return problems[index_of("problem", name, names)];
}

Method load_method(const std::string& name_or_file) {
  if (!has_extension(name_or_file, ".json")) return name_or_file;
  const Table table = read_table(name_or_file);
  if (const std::string shortfall = analyse_order(table).shortfall; !shortfall.empty()) {
    refuse(name_or_file, ": ", shortfall);
  }
  return table;
}

RunSettings read_settings(const Arguments& arguments, const std::vector<Problem>& problems) {
  RunSettings settings;
  const Problem& problem = *(settings.problem = &find_problem(problems, arguments.subject));
  settings.threads = static_cast<int>(arguments.whole("threads", 0, 1, 512));
  settings.chunk_size = static_cast<int>(arguments.whole("chunk-size", 0, 1, 1 << 30));
  settings.layout.single = arguments.choice("precision", {"double", "single"}) == 1;
  settings.layout.has_events = problem.outline.events > 0;
  settings.layout.variables = problem.variables;
  settings.layout.inputs = problem.parameters;
  settings.layout.inputs.insert(settings.layout.inputs.end(), {"t_start", "t_end"});
  read_method(arguments, *settings.problem, settings.options);
  read_times(arguments, settings);
  read_grid(arguments, settings);
  if (settings.layout.single) {
    check_plan<float>(arguments, settings);
  } else {
    check_plan<double>(arguments, settings);
  }
  refuse_idle_flags(arguments, settings.options);
  settings.layout.switches = settings.choice().switches();
  return settings;
}

double finite_span(const RunSettings& settings) {
  if (std::isinf(settings.t_end)) refuse("--t-end: errors can be measured only over a finite span");
  return std::abs(settings.t_end - settings.options.t_start);
}

std::vector<std::string> controller_names() { return {"decoupled", "h-tol", "constant-constant"}; }

Arguments with_defaults(Arguments arguments, const RunSettings& settings) {
  const Options& options = settings.options;
  const auto fill = [&](const char* flag, const auto& value) {
    if (!arguments.has(flag)) arguments.set(flag, join(value));
  };
  const bool multirate = !leaves_choice(options) && !is_single_rate(options.method.table());
  fill("method", method_name(options));
  fill("precision", "double");
  fill("t-start", options.t_start);
  fill("t-end", settings.t_end);
  if (std::isinf(settings.t_end)) fill("times", options.t_start);
  if (!arguments.has("times")) fill("outputs", settings.layout.times.size());
  if (options.points > 0) fill("points", options.points);
  if (multirate) fill("inner", inner_name(options));
  if (multirate && options.step > 0) fill("substeps", options.substeps);
  if (options.step == 0) {
    fill("rtol", options.rtol);
    fill("atol", options.atol);
    if (multirate) fill("controller", controller_name(options.controller));
  }
  return arguments;
}

std::string method_name(const Options& options) {
  return leaves_choice(options) ? "auto" : options.method.table().name;
}

std::string inner_name(const Options& options) {
  if (leaves_choice(options) || options.inner == "auto") return "auto";
  return inner_method(options.inner, options.method.table()).name;
}

std::string controller_name(Controller controller) {
  return controller_names().at(static_cast<std::size_t>(controller));
}

}  // namespace restage::detail
