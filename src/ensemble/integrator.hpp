// Advances an ensemble from the host.
#pragma once

#include <restage/ensemble/engine.hpp>

namespace restage {

/// Misuse throws std::invalid_argument before any state changes. Numerical failure is a status of
/// the instance that failed. Every call returns when its work is done, having fenced `exec` alone.
template <class Model, class Exec = Kokkos::DefaultExecutionSpace,
          Mapping Way = detail::usual_mapping<Model, Exec>>
class Integrator {
  static_assert(check_model<Model>());
  using Engine = detail::Engine<Model, Exec, Way>;

 public:
  /// Instances in one vector register.
  static constexpr int lanes = detail::LanesFor<Model, Way>::width;

  /// `models` holds each instance's parameters. It is shared, not copied, so the caller may change
  /// them between calls.
  template <class Models>
  Integrator(const Exec& exec, const Models& models, const Options& options = {})
      : Integrator(Common{}, exec, models, options) {}

  template <class Models>
    requires(Way != Mapping::team && detail::overloads_a_thread<Model, Exec>)
  [[deprecated(RESTAGE_TOO_LARGE_FOR_A_THREAD "leave out the mapping, or choose Mapping::team")]]
  Integrator(const Exec& exec, const Models& models, const Options& options = {})
      : Integrator(Common{}, exec, models, options) {}

  /// Forgets all steps and counters, and sets the time: a number, or a View with one an instance.
  template <class Time>
  void reset(const Time& t_start) {
    engine_.reset(count_, detail::checked_times<Exec>("t_start", t_start, count_));
    engine_.exec.fence("restage::reset");
  }

  /// Advances each instance's state in `y` from its own time to `t_end`, a number or a View.
  template <class States, class Time>
  Summary advance(const States& y, const Time& t_end) {
    return run(checked_batch(y, t_end));
  }

  /// Also stores the states at `times`, which must be in order. Those that an instance does not
  /// pass through in this call are NaN. It allocates only when given more times than ever before.
  template <class States, class Time, class Outputs>
  Summary advance(const States& y, const Time& t_end, std::span<const double> times,
                  const Outputs& outputs) {
    auto batch = checked_batch(y, t_end);
    batch.outputs =
        detail::checked_outputs<Model, Exec>(outputs, count_, times.size(), engine_.plan.points);
    engine_.schedule_outputs(batch, times);
    return run(batch);
  }

  /// Each instance's status, time and counters, in the memory of `exec`. Copying a saved one back
  /// resumes exactly where it stood.
  [[nodiscard]] Kokkos::View<Progress*, typename Exec::memory_space> progress() const {
    return engine_.progress;
  }

 private:
  struct Common {};

  template <class Models>
  Integrator(Common /*tag*/, const Exec& exec, const Models& models, const Options& options)
      : count_(models.extent(0)),
        engine_(exec, options, count_),
        models_owner_(std::make_shared<Models>(models)),
        batch_(engine_.batch()) {
    static_assert(Models::rank() == 1,
                  "restage: models is a View with one model for each instance");
    detail::require_accessible<Exec>("models", models);
    batch_.models = models.data();
    batch_.model_stride = detail::stride(models, 0);
    if (engine_.regroups(count_)) regrouping_ = {exec, count_};
    reset(options.t_start);
  }

  template <class States, class Time>
  detail::Batch<Model> checked_batch(const States& y, const Time& t_end) const {
    auto batch = batch_;
    batch.states = detail::checked_states<Model, Exec>(y, count_, engine_.plan.points);
    batch.t_end = detail::checked_times<Exec>("t_end", t_end, count_,
                                              detail::outline_of<Model>().stopping_event);
    return batch;
  }

  /// Adaptive runs pause after ever longer stretches, to regroup their instances by cost.
  Summary run(detail::Batch<Model> batch) {
    batch.attempts = engine_.regroups(count_) ? 1 : 0;
    engine_.launch(batch, nullptr, static_cast<int>(count_));
    Summary summary = engine_.wait();
    while (const int running = summary.count(Status::running)) {
      batch.resumes = true;
      batch.attempts = engine_.regroups(running)
                           ? std::min(detail::stretch_growth * batch.attempts, 1 << 20)
                           : 0;
      engine_.launch(batch, regrouping_.order(engine_.exec, batch.progress, count_), running);
      summary.add(Status::running, -running);
      summary.add(engine_.wait());
    }
    return summary;
  }

  std::size_t count_;
  Engine engine_;
  std::shared_ptr<const void> models_owner_;
  detail::Batch<Model> batch_;
  detail::Regrouping<Exec> regrouping_;
};

template <class Exec, class Models>
Integrator(const Exec&, const Models&, const Options& = {})
    -> Integrator<typename Models::non_const_value_type, Exec>;

}  // namespace restage
