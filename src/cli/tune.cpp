// restage tune
#include <fmt/core.h>
#include <restage/cli/memory.hpp>
#include <restage/cli/results.hpp>
#include <restage/cli/subcommands.hpp>
#include <restage/cli/tuner.hpp>
#include <utility>

namespace restage::detail {
namespace {

void print_ranking(const std::vector<Candidate>& ranking, std::size_t instances) {
  fmt::print("\n{:>4}{:>10}{:>11}  {}\n", "", "us each", "error", "settings");
  for (std::size_t place = 0; place < ranking.size(); ++place) {
    const Arguments flags = flags_of(ranking[place]);
    std::string words;
    for (const Flag& flag : method_flags()) {
      if (flags.has(flag.name)) words += join(" --", flag.name, " ", flags.text(flag.name));
    }
    const Measurement& result = ranking[place].result;
    fmt::print("{:>4}{:>10.1f}{:>11.2e} {}\n", place + 1,
               1e6 * result.seconds / static_cast<double>(instances), result.error, words);
  }
}

int tune(Arguments& arguments, const Context& context) {
  const std::string out_path = arguments.text("out");
  merge_run_file(arguments);
  merge_saved_run(arguments);
  Arguments ensemble = without_method(arguments);
  if (arguments.has("precision"))
    ensemble.settings["precision"] = arguments.settings.at("precision");
  RunSettings settings = read_settings(ensemble, context.problems);
  if (!arguments.has("error"))
    arguments.fail("error", "it is needed: the largest absolute error to allow");
  const double error = arguments.positive("error", 0);
  if (error < 1e-12)
    arguments.fail("error", error, " is below 1e-12, the least that can be measured here");
  if (finite_span(settings) == 0) arguments.fail("t-end", "the span is empty");
  const double seconds = arguments.positive("seconds", 8);
  const auto wanted = arguments.whole("sample-size", 0, 1, 100'000);
  Instances instances(ensemble, settings);
  check_distinct_files(arguments);
  std::optional<OutputFile> out;
  if (!out_path.empty()) arguments.blaming("out", [&] { out.emplace(out_path); });

  const Runtime runtime(std::max(settings.threads, 1), 1);
  const std::size_t usual = runtime.on_gpu
                                ? instances_in_flight(settings.kernels(), runtime)
                                : runtime.threads * (settings.problem->outline.field ? 16 : 256);
  const std::size_t count =
      std::min<std::size_t>(chunk_sizes(settings, runtime).usual, wanted > 0 ? wanted : usual);
  Trials trials =
      Trials::resolving(error, settings, spread_sample(instances, settings.layout.instances, count),
                        instances.has_initial_states());
  if (runtime.threads == 1 && !runtime.on_gpu) trials.timer = Timer::thread;
  fmt::print("{}: {} of {} instances, against {}\n", settings.problem->name, trials.instances(),
             settings.layout.instances, trials.reference_name());
  // Instances outside the sample may do somewhat worse.
  const bool partial = std::cmp_less(trials.instances(), settings.layout.instances);
  const auto ranking = rank_settings(trials, settings, partial ? error / 2 : error, seconds);
  if (ranking.empty()) {
    throw std::runtime_error(join("nothing that was tried reaches the error ", error,
                                  "; allow more --seconds or a larger --error"));
  }
  print_ranking(ranking, trials.instances());
  fmt::print(
      "\nThe errors hold for this sample, grid and these outputs{}. A sample cannot promise them "
      "for\n"
      "other instances: a stiffer one can make fixed steps unstable, so prefer the best adaptive\n"
      "row where the parameters range widely. Methods much slower than the best are left out.\n",
      partial ? ", with a margin of two" : "");
  if (!out) return exit_code::ok;
  ensemble.settings.merge(flags_of(ranking.front()).settings);
  out->write_whole(as_run_file(ensemble, ensemble_flags() + method_flags()));
  fmt::print("Wrote {0}; use it with `{1} run {0}{2}`\n", out_path, context.command,
             context.model_flags);
  return exit_code::ok;
}

}  // namespace

Subcommand tune_subcommand() {
  const char* const goal = "Goal";
  const Flags own = {
      {"error", "E", "The largest absolute error to allow at the outputs", goal},
      {"precision", "NAME", "double (the default) or single", goal},
      {"sample-size", "N", "Instances to try settings on (256, or 16 fields; a GPU's fill)", goal},
      {"seconds", "S", "How long to search (8)", goal},
      {"out", "FILE.toml", "Save the fastest settings as a run file", goal},
      {"threads", "N", "Host threads (1)", "Machine"}};
  return {"tune", "Find the fastest settings that reach an error", "PROBLEM",
          own + ensemble_flags(), tune};
}

}  // namespace restage::detail
