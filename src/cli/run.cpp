// restage run
#include <fmt/core.h>
#include <csignal>
#include <nlohmann/json.hpp>
#include <restage/cli/console.hpp>
#include <restage/cli/instances.hpp>
#include <restage/cli/memory.hpp>
#include <restage/cli/results.hpp>
#include <restage/cli/saving.hpp>
#include <restage/cli/subcommands.hpp>

namespace restage::detail {
namespace {

volatile std::sig_atomic_t interrupted = 0;

/// The run ends after the slice under way, so that it can save and clean up.
void defer_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    const auto previous = std::signal(signal, [](int /*signal*/) { interrupted = 1; });
    if (signal == SIGHUP && previous == SIG_IGN) std::signal(signal, SIG_IGN);  // under nohup
  }
}

class Run {
 public:
  Run(const Arguments& arguments, RunSettings& settings, Ranks& ranks)
      : arguments_(arguments),
        settings_(settings),
        ranks_(ranks),
        instances_(arguments, settings),
        runtime_(settings.threads, ranks.on_this_machine()),
        chunk_size_(chunk_size(settings, runtime_, ranks.size())),
        runner_(settings, &ranks),
        saving_(arguments) {}

  int operator()() {
    const Layout& layout = settings_.layout;
    const bool quiet = arguments_.is_on("quiet");
    const Arguments complete = with_defaults(arguments_, settings_);
    const std::string run_file = as_run_file(complete, ensemble_flags() + method_flags());
    defer_signals();
    Results results(arguments_, layout, run_file);
    saving_.open(settings_, instances_, chunk_size_);
    integrate(results, quiet);
    results.publish(report(complete, run_file));
    if (!quiet) print_summary(results.names());
    tally_.print_failures(layout.instances);
    return tally_.failed() > 0 ? exit_code::some_failed : exit_code::ok;
  }

 private:
  void integrate(Results& results, bool quiet) {
    const Layout& layout = settings_.layout;
    ProgressBar bar(layout, quiet);
    std::int64_t next = 0;
    const auto finish = [&](Chunk& chunk, bool finished) {
      while (!finished) {
        finished = runner_.advance(chunk);
        saving_.offer(chunk, finished, interrupted != 0);
        if (interrupted != 0) throw std::runtime_error(saving_.parting_words());
        bar.update(chunk);
      }
      next += static_cast<std::int64_t>(chunk.count);
      tally_.write(chunk);
      results.write(std::move(chunk));
    };
    saving_.replay([&](Chunk& chunk, bool finished) {
      instances_.describe(chunk);
      bar.start_from(chunk);
      if (finished) inherited_ += static_cast<std::int64_t>(chunk.count);
      finish(chunk, finished);
    });
    while (next < layout.instances) {
      if (arguments_.has("initial")) results.wait();
      Chunk chunk =
          instances_.start(next, std::min<std::size_t>(chunk_size_, layout.instances - next));
      finish(chunk, false);
    }
  }

  [[nodiscard]] std::string report(const Arguments& complete, const std::string& run_file) const {
    nlohmann::ordered_json json = {
        {"format", 1},
        {"version", RESTAGE_VERSION},
        {"problem", settings_.problem->name},
        {"instances", settings_.layout.instances},
        {"failed", tally_.failed()},
        {"method", settings_.options.method.table().name},
        {"inner", complete.text("inner")},
        {"controller", complete.text("controller")},
        {"precision", complete.text("precision")},
        {"backend", runtime_.backend},
        {"ranks", ranks_.size()},
        {"threads", runtime_.threads},
        {"lanes", settings_.kernels().lanes},
        {"integrate_seconds", runner_.seconds()},
        {"instances_from_checkpoint", inherited_},
    };
    for (int s = 0; s < status_count; ++s) {
      const std::int64_t count = tally_.statuses.at(s).count;
      if (count > 0) json["statuses"][std::string(status_name(static_cast<Status>(s)))] = count;
    }
    for_each_counter([&](const char* name, auto member) { json[name] = tally_.totals.*member; });
    json["settings"] = run_file;
    return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
  }

  void print_summary(const std::vector<std::string>& files) const {
    const std::int64_t count = settings_.layout.instances;
    const double seconds = runner_.seconds();
    fmt::print(stderr,
               "{} {} instance{}, {} failed, in {:.3g} s ({:.0f} a second; {}, {} x {} threads, {} "
               "lanes)\n",
               count, settings_.problem->name, count == 1 ? "" : "s", tally_.failed(), seconds,
               seconds > 0 ? static_cast<double>(count - inherited_) / seconds : 0.0,
               runtime_.backend, ranks_.size(), runtime_.threads, settings_.kernels().lanes);
    fmt::print(stderr, "{}\n",
               files.empty() ? "Nothing was saved; see --out, --summary and --stats"
                             : "Wrote " + listing(files));
  }

  const Arguments& arguments_;
  const RunSettings& settings_;
  Ranks& ranks_;
  Instances instances_;
  Runtime runtime_;
  std::size_t chunk_size_;
  ChunkRunner runner_;
  Saving saving_;
  Tally tally_;
  std::int64_t inherited_ = 0;
};

int run(Arguments& arguments, const Context& context) {
  merge_run_file(arguments);
  RunSettings settings = read_settings(arguments, context.problems);
  if (context.ranks.is_root()) {
    check_distinct_files(arguments);
    return Run(arguments, settings, context.ranks)();
  }
  defer_signals();
  const Runtime runtime(settings.threads, context.ranks.on_this_machine());
  serve(settings, context.ranks);
  return exit_code::ok;
}

}  // namespace

Subcommand run_subcommand() {
  return {"run", "Integrate an ensemble", "PROBLEM",
          ensemble_flags() + method_flags() + result_flags(), run};
}

}  // namespace restage::detail
