// Connects a model to the command. Only the sources that `restage_add_command` writes include this.
#pragma once

#include <cstring>
#include <optional>
#include <restage/cli/problem.hpp>
#include <restage/ensemble/integrator.hpp>
#include <restage/kernels/numbers/discrete.hpp>

namespace restage::detail {

/// It is made once, and may hold Views, which must go before Kokkos does.
template <class Model>
const SharedOf<Model>& shared_data_of() {
  static_assert(
      requires {
        { Model::shared_data() } -> std::same_as<SharedOf<Model>>;
      }, "restage: for a command, a model with `shared` needs `static Data shared_data()`");
  static std::optional<SharedOf<Model>> data;
  if (!data) {
    data.emplace(Model::shared_data());
    Kokkos::push_finalize_hook([] { data.reset(); });
  }
  return *data;
}

template <class Model>
Model model_from([[maybe_unused]] const double* parameters) {
  using T = RealOf<Model>;
  Model model{};
  if constexpr (member_count<Model, T> > 0) {
    std::array<T, member_count<Model, T>> members;
    for (std::size_t i = 0; i < members.size(); ++i) members[i] = static_cast<T>(parameters[i]);
    std::memcpy(static_cast<void*>(&model), members.data(), sizeof members);
  }
  if constexpr (has_shared<Model>) model.shared = &shared_data_of<Model>();
  return model;
}

template <class Model>
std::vector<double> numbers_of(const Model& model) {
  std::vector<double> numbers(member_count<Model, double>);
  std::memcpy(numbers.data(), &model, numbers.size() * sizeof(double));
  return numbers;
}

/// Initialises a parameter with its own kind.
struct KindMark {
  operator double() const { return static_cast<int>(ParameterKind::real); }
  operator Integer<double>() const { return static_cast<int>(ParameterKind::integer); }
  operator Boolean<double>() const {
    return Kokkos::bit_cast<Boolean<double>>(double{static_cast<int>(ParameterKind::boolean)});
  }
};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
template <class Model, std::size_t... Members>
std::vector<ParameterKind> kinds_of(std::index_sequence<Members...> /*all*/) {
  const std::array<KindMark, sizeof...(Members)> marks = {};
  std::vector<ParameterKind> kinds;
  for (const double mark : numbers_of(Model{marks[Members]...}))
    kinds.push_back(static_cast<ParameterKind>(mark));
  return kinds;
}
#pragma GCC diagnostic pop

template <class Model, Mapping Way>
class ModelSolver : public Solver {
  using Exec = Kokkos::DefaultExecutionSpace;
  using T = RealOf<Model>;
  /// A GPU's threads read neighbouring instances of a system; all else reads along one instance.
  static constexpr bool instance_fastest = Way == Mapping::thread;

  template <class Value>
  struct Staged {
    Buffer<Value, Exec> device;
    std::vector<Value> mirror;  ///< empty if the host can use the device's memory

    Staged() = default;
    Staged(const Exec& exec, const char* label, std::size_t count)
        : device(exec, label, count), mirror(on_host<Exec> ? 0 : count) {}
    Value& host(std::size_t i) { return on_host<Exec> ? device.data()[i] : mirror[i]; }
    void send(const Exec& exec) { upload(exec, device.data(), &host(0), device.size()); }
    void fetch(const Exec& exec) {
      if (device.size() > 0) download(exec, &host(0), device.data(), device.size());
    }
  };

 public:
  ModelSolver(Options options, Layout layout)
      : options_(std::move(options)), layout_(std::move(layout)) {
    if constexpr (has_shared<Model>) options_.shared = shared_data_of<Model>();
  }

  void advance(Parcel& parcel) override {
    const std::size_t count = parcel.progress.size();
    if (count == 0) return;
    if (count > capacity_) reserve(count);
    const std::size_t inputs = layout_.inputs.size();
    const std::size_t unknowns = layout_.unknowns();
    std::vector<std::size_t> first_outputs(count);
    for (std::size_t i = 0; i < count; ++i) {
      models_.host(i) = model_from<Model>(&parcel.inputs[i * inputs]);
      ends_.host(i) = parcel.inputs[(i + 1) * inputs - 1];
      first_outputs[i] = parcel.resumes ? parcel.progress[i].memory.next_output : 0;
      for (std::size_t u = 0; u < unknowns; ++u) {
        states_.host(place(i, u, unknowns)) = static_cast<T>(parcel.states[i * unknowns + u]);
      }
    }
    launch(parcel);
    parcel.outputs.clear();
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t u = 0; u < unknowns; ++u) {
        parcel.states[i * unknowns + u] = states_.host(place(i, u, unknowns));
      }
      const std::size_t end = outputs_written(parcel.progress[i], layout_.times.size()) * unknowns;
      for (std::size_t u = first_outputs[i] * unknowns; u < end; ++u) {
        parcel.outputs.push_back(outputs_.host(place(i, u, layout_.trajectory())));
      }
    }
  }

 private:
  [[nodiscard]] std::size_t place(std::size_t instance, std::size_t index, std::size_t size) const {
    return instance_fastest ? index * capacity_ + instance : instance * size + index;
  }

  [[nodiscard]] States<T> strides(T* data, std::size_t size) const {
    const auto step = [&](std::size_t instance, std::size_t index) {
      return static_cast<std::ptrdiff_t>(place(instance, index, size));
    };
    return {
        {data, step(0, components<Model>), step(0, 1)}, step(1, 0), step(0, layout_.unknowns())};
  }

  void reserve(std::size_t count) {
    capacity_ = count;
    models_ = {exec_, "restage::models", count};
    ends_ = {exec_, "restage::t_end", count};
    states_ = {exec_, "restage::states", count * layout_.unknowns()};
    outputs_ = {exec_, "restage::outputs", count * layout_.trajectory()};
    const Kokkos::View<const Model*, Exec::memory_space> models(models_.device.data(), count);
    integrator_ = std::make_unique<Integrator<Model, Exec, Way>>(exec_, models, options_);
  }

  void launch(Parcel& parcel) {
    auto& integrator = *integrator_;
    const std::size_t count = parcel.progress.size();
    models_.send(exec_);
    ends_.send(exec_);
    states_.send(exec_);
    upload(exec_, integrator.progress().data(), parcel.progress.data(), count);
    Batch<Model> batch = integrator.batch_;
    batch.states = strides(states_.device.data(), layout_.unknowns());
    batch.outputs = strides(outputs_.device.data(), layout_.trajectory());
    batch.t_end = {0, ends_.device.data(), 1};
    integrator.schedule_outputs(batch, layout_.times);
    batch.attempts = parcel.attempts;
    batch.resumes = parcel.resumes;
    integrator.launch(batch, nullptr, static_cast<int>(count));
    download(exec_, parcel.progress.data(), integrator.progress().data(), count);
    states_.fetch(exec_);
    outputs_.fetch(exec_);
  }

  Exec exec_;
  Options options_;
  Layout layout_;
  std::size_t capacity_ = 0;
  Staged<Model> models_;
  Staged<double> ends_;
  Staged<T> states_, outputs_;
  std::unique_ptr<Integrator<Model, Exec, Way>> integrator_;
};

template <class Model>
Kernels kernels_of() {
  constexpr Mapping way = usual_mapping<Model, Kokkos::DefaultExecutionSpace>;
  const auto make = [](const Options& options, const Layout& layout) -> std::unique_ptr<Solver> {
    return std::make_unique<ModelSolver<Model, way>>(options, layout);
  };
  const auto bytes = [](const Options& options) {
    return workspace_bytes<Model, way>(*HostPlan<RealOf<Model>>(options, outline_of<Model>()).plan);
  };
  return {make, bytes, LanesFor<Model, way>::width, LanesFor<Model, way>::count};
}

template <class Model, bool Exact>
void write_state(const double* parameters, double t, [[maybe_unused]] double x, double* state) {
  const auto model = model_from<Model>(parameters);
  const auto evaluate = [&](auto... place) {
    if constexpr (Exact) {
      return model.exact(place...);
    } else {
      return model.initial(place...);
    }
  };
  if constexpr (is_field<Model>) {
    std::ranges::copy(evaluate(t, x).value, state);
  } else {
    std::ranges::copy(evaluate(t).value, state);
  }
}

/// `Model` is the one in double precision.
template <class Model>
Problem problem_of(const Kernels& in_single) {
  static_assert(
      requires { Model::name, Model::variables, Model::t_end, &Model::initial; },
      "restage: for a command, a model needs `name`, `variables`, `t_end` and `initial`");
  static_assert(std::size(Model::variables) == components<Model>,
                "restage: `variables` needs one name for each component");
  Problem problem;
  problem.name = Model::name;
  problem.variables.assign(std::begin(Model::variables), std::end(Model::variables));
  problem.t_end = Model::t_end;
  if constexpr (constexpr std::size_t count = member_count<Model, double>; count > 0) {
    static_assert(std::size(Model::parameters) == count,
                  "restage: `parameters` needs one name for each data member, in their order");
    problem.parameters.assign(std::begin(Model::parameters), std::end(Model::parameters));
    problem.defaults = numbers_of(Model{});
    problem.kinds = kinds_of<Model>(std::make_index_sequence<count>());
  }
  if constexpr (is_field<Model>) problem.points = Model::points;
  if constexpr (requires { Model::title; }) problem.title = Model::title;
  if constexpr (requires { Model::t_start; }) problem.t_start = Model::t_start;
  if constexpr (requires { Model::length; }) problem.length = Model::length;
  if constexpr (requires { &Model::exact; }) problem.exact = write_state<Model, true>;
  problem.initial = write_state<Model, false>;
  problem.outline = outline_of<Model>();
  problem.in_double = kernels_of<Model>();
  problem.in_single = in_single;
  return problem;
}

}  // namespace restage::detail
