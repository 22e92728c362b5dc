// A `Resident` for one model.
#pragma once

#include <cstring>
#include <optional>
#include <restage/ensemble/resident.hpp>
#include <restage/ensemble/slicing.hpp>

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

/// The part of a `Progress` that results record, in `words` doubles.
struct GatherRecords {
  static constexpr int usual_words = 9, event_words = 3;
  const Progress* progress;
  double* records;
  int words;

  template <class AnyProgress, class Visit>
  static KOKKOS_FUNCTION void for_each_word(AnyProgress& p, int words, const Visit& visit) {
    int word = 0;
    const auto all = [&](auto&... members) { (visit(word++, members), ...); };
    all(p.status, p.t, p.steps, p.rejected, p.fast_evals, p.slow_evals, p.implicit_solves,
        p.newton_iterations, p.stiff_steps);
    if (words > usual_words) all(p.events, p.event, p.event_bits);
  }

  KOKKOS_FUNCTION void operator()(int i) const {
    double* const record = records + static_cast<std::size_t>(i) * words;
    for_each_word(progress[i], words, [&](int word, const auto& member) {
      record[word] = static_cast<double>(member);
    });
  }
};

template <class Model, Mapping Way>
class ResidentModel final : public Resident {
  using Exec = Kokkos::DefaultExecutionSpace;
  using T = RealOf<Model>;
  /// A GPU's threads read neighbouring instances of a system; all else reads along one instance.
  static constexpr bool instance_fastest = Way == Mapping::thread;
  static constexpr int record_words =
      GatherRecords::usual_words + (has_event<Model> ? GatherRecords::event_words : 0);

  struct Results {
    Mirrored<T, Exec> outputs;
    Mirrored<double, Exec> records;
  };

 public:
  ResidentModel(const Options& options, const Layout& layout, std::size_t capacity)
      : layout_(layout),
        engine_(Exec(), with_shared_data(options), capacity),
        courier_(second_stream()),
        regrouping_(exec(), capacity),
        models_(exec(), "restage::models", capacity),
        spans_(exec(), "restage::spans", layout.own_spans ? 2 * capacity : 0),
        states_(exec(), "restage::states", capacity * layout.unknowns()),
        batch_(engine_.batch()),
        capacity_(capacity) {
    batch_.models = models_.device();
    batch_.model_stride = 1;
    engine_.schedule_outputs(batch_, layout_.times);
  }

  void load(const Chunk& chunk) override {
    count_ = chunk.count;
    if (filling_.records.device() == nullptr) {
      filling_ = {{exec(), "restage::outputs", capacity_ * layout_.trajectory()},
                  {exec(), "restage::records", capacity_ * record_words}};
    }
    load_inputs(chunk.inputs);
    send(states_, chunk.states);
    batch_.states = strides(states_.device(), layout_.unknowns());
    batch_.outputs = strides(filling_.outputs.device(), layout_.trajectory());
    batch_.resumes = chunk.started;
    running_ = static_cast<int>(count_);
    if (chunk.started) {
      send(filling_.outputs, chunk.outputs);
      upload(exec(), batch_.progress, chunk.progress.data(), count_);
      running_ =
          static_cast<int>(std::ranges::count(chunk.progress, Status::running, &Progress::status));
    } else {
      engine_.reset(count_, t_start_);
    }
  }

  [[nodiscard]] bool regroups() const override { return engine_.regroups(running_); }

  Standing advance(int attempts) override {
    batch_.attempts = attempts;
    const Standing standing =
        advance_slice(engine_, regrouping_, batch_, t_start_, static_cast<int>(count_), running_);
    batch_.resumes = true;
    running_ = standing.running;
    return standing;
  }

  void save(Chunk& chunk) override {
    states_.fetch(exec(), count_ * layout_.unknowns());
    filling_.outputs.fetch(exec(), count_ * layout_.trajectory());
    chunk.progress.resize(count_);
    download(exec(), chunk.progress.data(), batch_.progress, count_);
    unpack(states_, count_, layout_.unknowns(), chunk.states);
    unpack(filling_.outputs, count_, layout_.trajectory(), chunk.outputs);
    for (std::size_t i = 0; i < count_; ++i) {
      if (chunk.progress[i].status != Status::running) continue;
      const auto own = chunk.outputs.begin() + i * layout_.trajectory();
      std::fill(own + chunk.progress[i].memory.next_output * layout_.unknowns(),
                own + layout_.trajectory(), 0);
    }
    chunk.started = true;
  }

  void dispatch_results() override {
    run_chore(exec(), "restage::gather_records", static_cast<int>(count_),
              GatherRecords{batch_.progress, filling_.records.device(), record_words});
    exec().fence("restage::gather_records");
    std::swap(filling_, leaving_);
    leaving_.outputs.fetch(courier_, count_ * layout_.trajectory());
    leaving_.records.fetch(courier_, count_ * record_words);
  }

  void receive_results(Chunk& chunk) override {
    courier_.fence("restage::receive_results");
    unpack(leaving_.outputs, chunk.count, layout_.trajectory(), chunk.outputs);
    chunk.progress.assign(chunk.count, {});
    for (std::size_t i = 0; i < chunk.count; ++i) {
      const double* const record = leaving_.records.host() + i * record_words;
      GatherRecords::for_each_word(chunk.progress[i], record_words,
                                   [&]<class Member>(int word, Member& member) {
                                     member = static_cast<Member>(record[word]);
                                   });
    }
    chunk.states = {};
    chunk.started = true;
  }

 private:
  [[nodiscard]] const Exec& exec() const { return engine_.exec; }

  static Options with_shared_data(Options options) {
    if constexpr (has_shared<Model>) options.shared = shared_data_of<Model>();
    return options;
  }

  static Exec second_stream() {
    if constexpr (on_host<Exec>) {
      return {};
    } else {
      return Kokkos::Experimental::partition_space(Exec(), std::vector{1}).front();
    }
  }

  static std::size_t place(std::size_t instance, std::size_t index, std::size_t count,
                           std::size_t size) {
    return instance_fastest ? index * count + instance : instance * size + index;
  }

  [[nodiscard]] States<T> strides(T* data, std::size_t size) const {
    const auto step = [&](std::size_t instance, std::size_t index) {
      return static_cast<std::ptrdiff_t>(place(instance, index, count_, size));
    };
    return {
        {data, step(0, components<Model>), step(0, 1)}, step(1, 0), step(0, layout_.unknowns())};
  }

  void load_inputs(const std::vector<double>& inputs) {
    const std::size_t size = layout_.inputs.size();
    const double* const first_span = &inputs[size - Layout::span_inputs];
    for (std::size_t i = 0; i < count_; ++i) {
      models_.host()[i] = model_from<Model>(&inputs[i * size]);
      if (layout_.own_spans) std::copy_n(first_span + i * size, 2, spans_.host() + 2 * i);
    }
    models_.send(exec(), count_);
    if (layout_.own_spans) spans_.send(exec(), 2 * count_);
    t_start_ = {first_span[0], layout_.own_spans ? spans_.device() : nullptr, 2};
    batch_.t_end = {first_span[1], layout_.own_spans ? spans_.device() + 1 : nullptr, 2};
  }

  void send(const Mirrored<T, Exec>& buffer, const std::vector<double>& values) const {
    const std::size_t size = values.size() / count_;
    T* const host = buffer.host();
    for (std::size_t i = 0; i < count_; ++i) {
      for (std::size_t u = 0; u < size; ++u)
        host[place(i, u, count_, size)] = static_cast<T>(values[i * size + u]);
    }
    buffer.send(exec(), values.size());
  }

  static void unpack(const Mirrored<T, Exec>& buffer, std::size_t count, std::size_t size,
                     std::vector<double>& values) {
    values.resize(count * size);
    const T* const host = buffer.host();
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t u = 0; u < size; ++u) values[i * size + u] = host[place(i, u, count, size)];
    }
  }

  Layout layout_;
  Engine<Model, Exec, Way> engine_;
  Exec courier_;  ///< carries one chunk's results home while the next is integrated
  Regrouping<Exec> regrouping_;
  Mirrored<Model, Exec> models_;
  Mirrored<double, Exec> spans_;
  Mirrored<T, Exec> states_;
  Results filling_, leaving_;
  Batch<Model> batch_;
  PerInstance t_start_;
  std::size_t capacity_, count_ = 0;
  int running_ = 0;
};

template <class Model>
Kernels kernels_of() {
  constexpr Mapping way = usual_mapping<Model, Kokkos::DefaultExecutionSpace>;
  const auto make = [](const Options& options, const Layout& layout,
                       std::size_t capacity) -> std::unique_ptr<Resident> {
    return std::make_unique<ResidentModel<Model, way>>(options, layout, capacity);
  };
  const auto bytes = [](const Options& options) {
    const HostPlan<RealOf<Model>> host(options, outline_of<Model>(way));
    return launch_workspace_bytes<Model, way>(*host.plan);
  };
  return {make, bytes, LanesFor<Model, way>::width, LanesFor<Model, way>::count,
          way == Mapping::team ? largest_block : 1};
}

}  // namespace restage::detail
