// restage run
#include <restage/cli/chunk_runner.hpp>
#include <restage/cli/dealer.hpp>
#include <restage/cli/report.hpp>
#include <restage/cli/results.hpp>
#include <restage/cli/saving.hpp>
#include <restage/cli/shared_inputs.hpp>
#include <restage/cli/subcommands.hpp>
#include <utility>

namespace restage::detail {
namespace {

/// One rank's share of a run. While it integrates a chunk, the one before comes back from the
/// device and is written.
class Worker {
 public:
  Worker(const RunSettings& settings, std::int64_t chunk_size, Instances& instances, Saving& saving,
         Results& results)
      : instances_(instances), saving_(saving), results_(results), runner_(settings, chunk_size) {}

  /// Returns whether it went on to the end.
  bool work(Dealer& dealer) {
    try {
      while (const std::optional<Task> task = dealer.next()) take(*task, dealer);
      collect();
      results_.wait();
    } catch (const Interrupted&) {
      results_.wait_quietly();
      dealer.report(0);
    } catch (...) {
      // The writer needs the desk, which is about to close.
      results_.wait_quietly();
      throw;
    }
    tally.seconds = runner_.seconds();
    return !dealer.must_stop();
  }

  Tally tally;

 private:
  void take(const Task& task, Dealer& dealer) {
    Chunk chunk = task.saved != nullptr ? saving_.checkpoint->read(*task.saved)
                                        : instances_.start(task.first, task.count);
    if (task.saved != nullptr) instances_.describe(chunk);
    const bool inherited = task.saved != nullptr && task.saved->finished != 0;
    if (inherited || !runner_.has_room_for(chunk)) collect();
    if (inherited) {
      tally.inherited += task.count;
      tally.add(chunk);
      results_.write(std::move(chunk), [](const Chunk& /*chunk*/) {});
    } else if (integrate(chunk, dealer)) {
      runner_.dispatch_results();
      leaving_ = std::move(chunk);
    }
  }

  bool integrate(Chunk& chunk, Dealer& dealer) {
    runner_.load(chunk);
    while (true) {
      const Standing standing = runner_.advance();
      collect();
      if (standing.running == 0) return true;
      dealer.report(standing.done);
      if (saving_.is_due(dealer.saves_asked(), dealer.must_stop())) {
        runner_.save(chunk);
        saving_.checkpoint->save(chunk, false);
      }
      if (dealer.must_stop()) return false;
    }
  }

  void collect() {
    if (saving_.checkpoint) saving_.checkpoint->follow_up();
    if (!leaving_) return;
    runner_.receive_results(*leaving_);
    tally.add(*leaving_);
    results_.write(*std::exchange(leaving_, {}), [this](const Chunk& chunk) {
      if (saving_.checkpoint) saving_.checkpoint->save(chunk, true);
    });
  }

  Instances& instances_;
  Saving& saving_;
  Results& results_;
  ChunkRunner runner_;
  std::optional<Chunk> leaving_;
};

/// The settings as they were written, but for those in which ranks may differ.
std::string common_settings(const Arguments& arguments) {
  std::string lines = run_file_line("problem", {arguments.subject});
  for (const auto& [flag, setting] : arguments.settings) {
    if (flag == "threads" || flag == "chunk-size" || flag == "run-file" || flag == "problem")
      continue;
    lines += run_file_line(flag, setting.values);
  }
  return lines;
}

/// Commits what has been saved, however the work ends.
void work_together(Worker& worker, Dealer& dealer, Saving& saving, Desk& desk) {
  bool finished = false;
  std::exception_ptr failure;
  try {
    desk.open_during([&] { finished = worker.work(dealer); });
  } catch (...) {
    failure = std::current_exception();
  }
  if (!failure) finished = desk.ranks.all(finished);
  desk.ranks.together([&] {
    if (saving.checkpoint) saving.checkpoint->close();
    if (failure) std::rethrow_exception(failure);
    if (!finished) throw std::runtime_error(saving.parting_words());
  });
}

int run(Arguments& arguments, const Context& context) {
  Ranks& ranks = context.ranks;
  count_requests_to_save();
  ranks.together([&] { merge_run_file(arguments); });
  require_same_lines(ranks, common_settings(arguments));
  const SharedInputs inputs(arguments, ranks);

  const bool keeps_sr32 = resumes_sr32(arguments, ranks);
  RunSettings settings;
  std::optional<Instances> instances;
  std::optional<Saving> saving;
  std::optional<Runtime> runtime;
  ChunkSizes sizes = {};
  ranks.together([&] {
    merge_saved_run(arguments);
    if (keeps_sr32 && !arguments.has("method")) arguments.set("method", "sr32");
    settings = read_settings(arguments, context.problems);
    if (ranks.is_root()) check_distinct_files(arguments);
    instances.emplace(arguments, settings, ranks.is_root());
    saving.emplace(arguments, ranks.is_root());
    runtime.emplace(settings.threads, ranks.on_this_machine());
    sizes = chunk_sizes(settings, *runtime, ranks.size());
  });
  require_same_lines(ranks, identify(settings, 0).settings[0]);

  defer_interruptions();
  const Arguments complete = with_defaults(arguments, settings);
  const std::string run_file = as_run_file(complete, ensemble_flags() + method_flags());
  const auto id = [&](std::int64_t instance) { return instances->id(instance); };
  Desk desk(ranks);
  Results results(arguments, {settings.layout, run_file, id, false}, desk);
  saving->open(settings, *instances, sizes.usual, desk);

  const bool quiet = arguments.is_on("quiet");
  Worker worker(settings, sizes.usual, *instances, *saving, results);
  const std::vector<stored::Entry> nothing;
  Dealer dealer(desk, settings.layout.instances, sizes,
                saving->checkpoint ? saving->checkpoint->entries() : nothing, quiet);
  work_together(worker, dealer, *saving, desk);
  dealer.close();
  worker.tally.reduce(ranks);
  const Report report = {complete, settings, *runtime, ranks.size(), worker.tally};
  results.publish(report.as_json(run_file));
  ranks.part();
  if (!ranks.is_root()) return exit_code::ok;
  if (!quiet) report.print(results.names());
  worker.tally.print_failures(settings.layout.instances);
  return worker.tally.failed() > 0 ? exit_code::some_failed : exit_code::ok;
}

}  // namespace

Subcommand run_subcommand() {
  const Flag alone = {"alone", nullptr,
                      "Do the whole run in this process, even under mpirun or srun", "Machine"};
  return {"run", "Integrate an ensemble", "PROBLEM",
          ensemble_flags() + method_flags() + result_flags() + Flags{alone}, run};
}

}  // namespace restage::detail
