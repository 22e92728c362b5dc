// Advances some instances for a bounded number of attempts, so that the caller can pause.
#pragma once

#include <restage/ensemble/engine.hpp>
#include <restage/ensemble/pacing.hpp>

namespace restage::detail {

/// Adds up how far a sample of the instances have come, each in parts of `whole`.
struct SampleProgress {
  static constexpr int whole = 1 << 16, most_samples = 256;
  const Progress* progress;
  PerInstance t_start, t_end;
  int stride;
  int* sum;

  KOKKOS_FUNCTION void operator()(int sample) const {
    const int i = sample * stride;
    const bool running = progress[i].status == Status::running;
    const double part = running ? (progress[i].t - t_start(i)) / (t_end(i) - t_start(i)) : 1;
    Kokkos::atomic_add(sum, part > 0 ? static_cast<int>(whole * Kokkos::min(part, 1.0)) : 0);
  }
};

/// On the host, it is not worth waking the other threads.
template <class Exec, class Chore>
void run_chore(const Exec& exec, const char* label, int count, const Chore& chore) {
  if constexpr (on_host<Exec>) {
    exec.fence(label);
    for (int i = 0; i < count; ++i) chore(i);
  } else {
    Kokkos::parallel_for(label, RangePolicy<Exec>(exec, 0, count), chore);
  }
}

/// Of the batch's `count` instances, `running` have not ended. It costs one small copy and one
/// fence.
template <class Model, class Exec, Mapping Way>
Standing advance_slice(Engine<Model, Exec, Way>& engine, Regrouping<Exec>& regrouping,
                       const Batch<Model>& batch, const PerInstance& t_start, int count,
                       int running) {
  const bool sorts = batch.resumes && (engine.regroups(running) || running < count);
  engine.launch(batch, sorts ? regrouping.order(engine.exec, batch.progress, count) : nullptr,
                running);
  const int samples = std::min<int>(count, SampleProgress::most_samples);
  run_chore(
      engine.exec, "restage::sample_progress", samples,
      SampleProgress{batch.progress, t_start, batch.t_end, count / samples, engine.spare_count()});
  int sum = 0;
  const Summary summary = engine.wait(&sum);
  running = summary.count(Status::running);
  return {running, summary.failed() - running,
          static_cast<double>(sum) / SampleProgress::whole / samples, engine.regroups(running)};
}

}  // namespace restage::detail
