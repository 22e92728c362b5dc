// Where instances start, if --initial or --continue says so.
#pragma once

#include <functional>
#include <restage/cli/settings.hpp>
#include <restage/io/initial_states.hpp>
#include <span>

namespace restage::detail {

class Starts {
 public:
  /// Each of the file's states serves `repeats` instances in a row. It adds the arguments'
  /// warnings.
  Starts(Arguments& arguments, const RunSettings& settings, std::int64_t repeats);

  /// The number of states; 0 if one serves all instances.
  [[nodiscard]] std::int64_t count() const { return states_->count; }
  /// Whether some instance goes on from an earlier output than the last, which it never reached.
  [[nodiscard]] bool has_own_times() const { return has_own_times_; }

  /// If so, this puts those times into the chunk's inputs.
  void set_times(Chunk& chunk);
  void set_states(Chunk& chunk);

  /// Such as "ends at t = 1, but ...", if the file has a time or parameters that differ from an
  /// instance's inputs. Otherwise it is empty.
  std::string difference_from(
      const std::function<std::span<const double>(std::int64_t)>& inputs_of);

 private:
  /// The first of the file's states that a chunk needs, and how many.
  [[nodiscard]] std::pair<std::int64_t, std::size_t> states_of(const Chunk& chunk) const;
  /// The last that each has reached.
  std::vector<std::size_t> outputs_of(std::int64_t first, std::size_t states);

  const RunSettings& settings_;
  InputFile input_;
  std::unique_ptr<InitialStates> states_;
  std::int64_t repeats_;
  bool has_own_times_ = false;
};

}  // namespace restage::detail
