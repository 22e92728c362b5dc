// Connects a model to the C interface. Only the sources that `restage_add_library` writes include
// this.
#pragma once

#include <restage/c/stepper.hpp>
#include <restage/ensemble/slicing.hpp>

namespace restage::detail {

/// Without data, it gives the defaults.
template <class Model>
struct GatherParameters {
  using T = RealOf<Model>;
  Model* models;
  Borrowing given;

  KOKKOS_FUNCTION void operator()(int instance) const {
    if (given.data == nullptr) {
      models[instance] = Model{};
      return;
    }
    const T* const values = static_cast<const T*>(given.data) + instance * given.instance;
    T* const members = reinterpret_cast<T*>(models + instance);
    for (int k = member_count<Model, T>; k-- != 0;) members[k] = values[k * given.component];
  }
};

/// What the model's `shared_data` makes of the option `shared`: a text, numbers or nothing.
template <class Model>
std::any shared_data_from(const std::any& given) {
  if constexpr (!has_shared<Model>) {
    if (given.has_value()) refuse("the option shared is for a model with shared data");
    return {};
  } else {
    const auto* const text = std::any_cast<std::string>(&given);
    const auto* const numbers = std::any_cast<std::vector<double>>(&given);
    if constexpr (requires { Model::shared_data(*text); }) {
      if (text != nullptr) return Model::shared_data(*text);
    }
    if constexpr (requires { Model::shared_data(*numbers); }) {
      if (numbers != nullptr) return Model::shared_data(*numbers);
    }
    if constexpr (requires { Model::shared_data(); }) {
      if (!given.has_value()) return Model::shared_data();
    }
    refuse("the option shared holds ",
           text != nullptr      ? "a text"
           : numbers != nullptr ? "numbers"
                                : "nothing",
           ", but the model has no `static Data shared_data` that takes that");
  }
}

template <class Model>
class ModelStepper final : public Stepper {
  using Exec = Kokkos::DefaultExecutionSpace;
  using T = RealOf<Model>;
  using Machine = Engine<Model, Exec, usual_mapping<Model, Exec>>;

 public:
  explicit ModelStepper(std::size_t count)
      : count_(count), models_(exec_, "restage::models", count) {
    ModelStepper::set_parameters({});
  }

  void* stage(Stage which, std::size_t bytes) override {
    auto& buffer = stages_.at(static_cast<std::size_t>(which));
    if (buffer.size() < bytes) buffer = {exec_, "restage::stage", bytes};
    return buffer.data();
  }
  void upload(void* device, const void* host, std::size_t bytes) override {
    detail::upload(exec_, static_cast<char*>(device), static_cast<const char*>(host), bytes);
  }
  void download(void* host, const void* device, std::size_t bytes) override {
    detail::download(exec_, static_cast<char*>(host), static_cast<const char*>(device), bytes);
  }

  void set_parameters(const Borrowing& parameters) override {
    run_chore(exec_, "restage::gather_parameters", static_cast<int>(count_),
              GatherParameters<Model>{models_.data(), parameters});
    exec_.fence("restage::gather_parameters");
  }

  int configure(const Options& given) override {
    Options options = given;
    options.shared = shared_data_from<Model>(given.shared);
    // The host takes a part at a time, so that a short slice of a huge ensemble has many attempts.
    const double unknowns = components<Model> * std::max<double>(options.points, 1);
    const auto each = static_cast<std::size_t>(std::clamp(32768 / unknowns, 32.0, 4096.0));
    const std::size_t part = on_host<Exec> ? each * exec_.concurrency() : count_;
    const std::size_t most = std::min(part, count_);
    regrouping_ = {exec_, most};
    engine_ = std::make_unique<Machine>(exec_, options, count_);
    return static_cast<int>(most);
  }

  [[nodiscard]] Progress* progress() const override { return engine_->progress.data(); }

  void reset(const Borrowing& t_start) override {
    if (count_ > 0) download(&since_.shared, t_start.data, sizeof(double));
    engine_->reset(count_, times_from(0, t_start));
    exec_.fence("restage::reset");
  }

  void aim(const Borrowing& states, const Borrowing& t_end, std::span<const double> times,
           const Borrowing& outputs) override {
    batch_ = engine_->batch();
    engine_->schedule_outputs(batch_, times);
    states_ = states;
    t_end_ = t_end;
    outputs_ = outputs;
  }

  Standing advance(int first, int count, int running, int attempts) override {
    Batch<Model> batch = batch_;
    batch.models = models_.data() + first;
    batch.model_stride = 1;
    batch.progress += first;
    batch.states = states_from(first, states_);
    batch.outputs = states_from(first, outputs_);
    batch.t_end = times_from(first, t_end_);
    batch.resumes = running > 0;
    batch.attempts = !batch.resumes && engine_->regroups(count) ? 1 : attempts;
    return advance_slice(*engine_, regrouping_, batch, since_, count,
                         batch.resumes ? running : count);
  }

 private:
  static PerInstance times_from(int first, const Borrowing& times) {
    return {0, static_cast<const double*>(times.data) + first * times.instance, times.instance};
  }
  static States<T> states_from(int first, const Borrowing& values) {
    return {
        {static_cast<T*>(values.data) + first * values.instance, values.point, values.component},
        values.instance,
        values.output};
  }

  Exec exec_;
  std::size_t count_;
  Buffer<Model, Exec> models_;
  std::array<Buffer<char, Exec>, static_cast<int>(Stage::outputs) + 1> stages_;
  std::unique_ptr<Machine> engine_;
  Regrouping<Exec> regrouping_;
  Batch<Model> batch_;
  Borrowing states_, outputs_, t_end_;
  PerInstance since_;  ///< the first instance's start, by which the fraction done is judged
};

template <class Model>
LinkedModel link_model(const char* name) {
  static_assert(check_model<Model>());
  using T = RealOf<Model>;
  return {name,
          std::is_same_v<T, float>,
          !on_host<Kokkos::DefaultExecutionSpace>,
          member_count<Model, T>,
          outline_of<Model>(),
          [](std::size_t instances) -> std::unique_ptr<Stepper> {
            return std::make_unique<ModelStepper<Model>>(instances);
          }};
}

}  // namespace restage::detail
