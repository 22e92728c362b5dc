#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <restage/cli/report.hpp>

namespace restage::detail {

std::string Report::as_json(const std::string& run_file) const {
  nlohmann::ordered_json json = {
      {"format", 1},
      {"version", RESTAGE_VERSION},
      {"problem", settings.problem->name},
      {"instances", settings.layout.instances},
      {"failed", tally.failed()},
      {"method", settings.options.method.table().name},
      {"inner", arguments.text("inner")},
      {"controller", arguments.text("controller")},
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
  fmt::print(stderr, "{}\n",
             files.empty() ? "Nothing was saved; see --out, --summary and --stats"
                           : "Wrote " + listing(files));
}

}  // namespace restage::detail
