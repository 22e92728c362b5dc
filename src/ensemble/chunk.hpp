// The instances of a run that are in memory at one time, and the shape of their data.
#pragma once

#include <cstdint>
#include <restage/kernels/plan/progress.hpp>
#include <string>
#include <vector>

namespace restage::detail {

struct Layout {
  /// The model's parameters, and then t_start and t_end, which an instance may also set.
  std::vector<std::string> inputs;
  std::vector<std::string> variables;
  std::vector<double> times;
  std::vector<double> grid;  ///< empty for a system
  std::vector<int> varying;  ///< the inputs that may differ between instances
  std::int64_t instances = 0;
  bool has_ids = false;
  bool own_spans = false;  ///< whether instances set t_start or t_end
  bool has_events = false;
  bool switches = false;  ///< whether instances choose between two methods
  bool single = false;

  static constexpr std::size_t span_inputs = 2;

  [[nodiscard]] std::size_t points() const { return grid.empty() ? 1 : grid.size(); }
  [[nodiscard]] std::size_t unknowns() const { return points() * variables.size(); }
  [[nodiscard]] std::size_t trajectory() const { return times.size() * unknowns(); }
  /// The inputs that results record.
  [[nodiscard]] std::size_t recorded() const {
    return inputs.size() - (own_spans ? 0 : span_inputs);
  }
};

struct Chunk {
  std::int64_t first = 0;
  std::size_t count = 0;
  /// If not, `progress` and `outputs` are empty. Once all have ended, `states` is, and `progress`
  /// has only what results record.
  bool started = false;
  std::vector<double> inputs;   ///< [instance][input]
  std::vector<double> states;   ///< [instance][point][variable]
  std::vector<double> outputs;  ///< [instance][time][point][variable]
  std::vector<Progress> progress;
  std::vector<std::string> ids;
};

/// Calls `visit(name, member)` for each counter that results record.
template <class Visit>
void for_each_counter(const Visit& visit) {
  visit("steps", &Progress::steps);
  visit("rejected", &Progress::rejected);
  visit("fast_evals", &Progress::fast_evals);
  visit("slow_evals", &Progress::slow_evals);
  visit("implicit_solves", &Progress::implicit_solves);
  visit("newton_iterations", &Progress::newton_iterations);
}

/// The same for what they record only of a run that has events, or switches between methods.
template <class Visit>
void for_each_optional_member(const Layout& layout, const Visit& visit) {
  if (layout.has_events) {
    visit("events", &Progress::events);
    visit("event", &Progress::event);
    visit("event_bits", &Progress::event_bits);
  }
  if (layout.switches) visit("stiff_steps", &Progress::stiff_steps);
}

}  // namespace restage::detail
