#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <restage/cli/report.hpp>

namespace restage::detail {
namespace {

/// As in "sr43s with dormand-prince, and rodas5p in 12% of the steps".
std::string what_ran(const Choice& choice, const Progress& totals) {
  std::string words = choice.method.table().name;
  if (!is_single_rate(choice.method.table())) words += join(" with ", choice.first().name);
  if (!choice.switches() || totals.stiff_steps == 0) return words;
  const double share = static_cast<double>(totals.stiff_steps) / static_cast<double>(totals.steps);
  return fmt::format("{}, and {} in {:.3g}% of the steps", words, choice.stiff->name, 100 * share);
}

}  // namespace

std::string Report::as_json(const std::string& run_file) const {
  const Options& options = settings.options;
  const Choice choice = settings.choice();
  const bool multirate = !is_single_rate(choice.method.table());
  nlohmann::ordered_json json = {
      {"format", 1},
      {"version", RESTAGE_VERSION},
      {"problem", settings.problem->name},
      {"instances", settings.layout.instances},
      {"failed", tally.failed()},
      {"method", choice.method.table().name},
      {"inner", multirate ? choice.first().name : ""},
      {"stiff_method", choice.stiff != nullptr ? choice.stiff->name : ""},
      {"automatic", leaves_choice(options)},
      {"controller", multirate && options.step == 0 ? controller_name(options.controller) : ""},
      {"precision", arguments.text("precision")},
      {"backend", runtime.backend},
      {"ranks", ranks},
      {"threads", runtime.threads},
      {"lanes", settings.kernels().lanes},
      {"integrate_seconds", tally.seconds},
      {"instances_from_checkpoint", tally.inherited},
  };
  for (int s = 0; s < status_count; ++s) {
    const std::int64_t count = tally.statuses.at(s).count;
    if (count > 0) json["statuses"][std::string(status_name(static_cast<Status>(s)))] = count;
  }
  for_each_counter([&](const char* name, auto member) { json[name] = tally.totals.*member; });
  json["stiff_steps"] = tally.totals.stiff_steps;
  json["settings"] = run_file;
  return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

void Report::print(const std::vector<std::string>& files) const {
  const std::int64_t count = settings.layout.instances;
  const double seconds = tally.seconds;
  fmt::print(stderr,
             "{} {} instance{}, {} failed, in {:.3g} s ({:.0f} a second; {}, {} x {} threads, {} "
             "lanes)\n",
             count, settings.problem->name, count == 1 ? "" : "s", tally.failed(), seconds,
             seconds > 0 ? static_cast<double>(count - tally.inherited) / seconds : 0.0,
             runtime.backend, ranks, runtime.threads, settings.kernels().lanes);
  if (leaves_choice(settings.options) || settings.layout.switches)
    fmt::print(stderr, "Ran {}\n", what_ran(settings.choice(), tally.totals));
  fmt::print(stderr, "{}\n",
             files.empty() ? "Nothing was saved; see --out, --summary and --stats"
                           : "Wrote " + listing(files));
}

}  // namespace restage::detail
