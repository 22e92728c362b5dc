#include <algorithm>
#include <restage/cli/starts.hpp>
#include <restage/io/hdf5_parameters.hpp>
#include <restage/io/row_spool.hpp>

namespace restage::detail {

Starts::Starts(Arguments& arguments, const RunSettings& settings, std::int64_t repeats)
    : settings_(settings),
      input_(arguments.input(arguments.has("continue") ? "continue" : "initial")),
      states_(is_hdf5_file(input_.path)
                  ? hdf5_states(input_, settings.layout)
                  : table_states(input_, settings.layout, arguments.list("skip-columns"))),
      repeats_(repeats) {
  std::ranges::copy(states_->warnings, std::back_inserter(arguments.warnings));
  if (!arguments.has("continue")) return;
  if (states_->times.size() != states_->outputs)
    arguments.fail("continue", "its outputs have no times");
  constexpr std::int64_t block = 1 << 16;
  for (std::int64_t first = 0; first < count() && !has_own_times_; first += block) {
    has_own_times_ = std::ranges::min(outputs_of(first, std::min(block, count() - first))) + 1 <
                     states_->outputs;
  }
}

std::pair<std::int64_t, std::size_t> Starts::states_of(const Chunk& chunk) const {
  if (count() == 0) return {0, 1};
  const std::int64_t first = chunk.first / repeats_;
  return {first, (chunk.first + chunk.count - 1) / repeats_ - first + 1};
}

std::vector<std::size_t> Starts::outputs_of(std::int64_t first, std::size_t states) {
  const std::vector<double>& times = states_->times;
  std::vector<std::size_t> outputs;
  for (const double t : states_->times_reached(first, states)) {
    const auto passed = std::ranges::partition_point(
        times, [&](double time) { return settings_.options.backward ? time >= t : time <= t; });
    // One that has reached none fails again, on a state that is NaN.
    outputs.push_back((passed == times.begin() ? times.end() : passed) - times.begin() - 1);
  }
  return outputs;
}

void Starts::set_times(Chunk& chunk) {
  if (!has_own_times_) return;
  const auto [first, states] = states_of(chunk);
  const std::vector<std::size_t> outputs = outputs_of(first, states);
  const std::size_t inputs = settings_.layout.inputs.size();
  for (std::size_t i = 0; i < chunk.count; ++i) {
    chunk.inputs[(i + 1) * inputs - Layout::span_inputs] =
        states_->times[outputs[(chunk.first + i) / repeats_ - first]];
  }
}

void Starts::set_states(Chunk& chunk) {
  const std::size_t size = settings_.layout.unknowns();
  const std::size_t last = states_->outputs - 1;
  const auto [first, states] = states_of(chunk);
  std::vector<double> values = states_->read(first, states, last);
  if (has_own_times_) {
    const std::vector<std::size_t> outputs = outputs_of(first, states);
    for (std::size_t k = 0; k < states; ++k) {
      if (outputs[k] == last) continue;
      std::ranges::copy(states_->read(first + static_cast<std::int64_t>(k), 1, outputs[k]),
                        &values[k * size]);
    }
  }
  for (std::size_t i = 0; i < chunk.count; ++i) {
    const std::size_t k = count() == 0 ? 0 : (chunk.first + i) / repeats_ - first;
    std::copy_n(&values[k * size], size, &chunk.states[i * size]);
  }
}

std::string Starts::difference_from(
    const std::function<std::span<const double>(std::int64_t)>& inputs_of) {
  const Layout& layout = settings_.layout;
  if (states_->times.empty()) return "";
  const std::size_t start = layout.inputs.size() - Layout::span_inputs;
  if (const double t = inputs_of(0)[start]; t != states_->times.back()) {
    return join("ends at t = ", states_->times.back(), ", but this run starts at ", t);
  }
  if (!is_hdf5_file(input_.path)) return "";
  const ColumnNames names = {layout.inputs, {"t_start", "t_end"}};
  try {
    RowSpool saved(input_, names);
    const std::vector<int>& columns = saved.columns().parameters;
    for (std::int64_t i = 0; i < std::min(saved.rows(), layout.instances); ++i) {
      const std::span<const double> ours = inputs_of(i);
      const std::span<const double> theirs = saved.values(i);
      for (std::size_t c = 0; c < columns.size(); ++c) {
        if (theirs[c] == ours[columns[c]]) continue;
        return join("has ", layout.inputs[columns[c]], " = ", theirs[c], " in instance ", i,
                    ", but this run has ", ours[columns[c]]);
      }
    }
  } catch (const std::invalid_argument&) {
    return "does not have this problem's parameters";
  }
  return "";
}

}  // namespace restage::detail
