// The ensemble that the flags describe: table rows, times samples, times sweeps.
#pragma once

#include <optional>
#include <restage/cli/settings.hpp>
#include <restage/io/hdf5_input.hpp>
#include <restage/io/row_spool.hpp>
#include <restage/io/sampling.hpp>

namespace restage::detail {

class Instances {
 public:
  /// Reads and checks all input, and completes the settings' layout.
  Instances(const Arguments& arguments, RunSettings& settings);

  /// Sets the inputs and ids of the chunk's `first` and `count`.
  void describe(Chunk& chunk);

  /// These instances at their start.
  Chunk start(std::int64_t first, std::size_t count);

  [[nodiscard]] bool has_initial_states() const { return initial_.has_value(); }

 private:
  struct Axis {
    int input;
    Interval interval;
    std::int64_t count = 0;  ///< of a sweep
  };

  /// Notes that the flag gives this input, which no other may.
  void claim(const Arguments& arguments, const std::string& flag, int input);
  std::vector<std::string> take_assignment(const Arguments& arguments, const std::string& flag,
                                           const std::string& text, int& input);
  std::vector<Axis> read_axes(const Arguments& arguments, const std::string& flag);
  void read_sampler(const Arguments& arguments);
  void check_discrete_parameters();
  void count_instances(const Arguments& arguments, Layout& layout);

  const RunSettings& settings_;
  std::vector<double> defaults_;
  std::vector<std::string> givers_;
  std::optional<RowSpool> table_;
  std::vector<Axis> samples_, sweeps_;
  Sampler sampler_;
  std::optional<InitialStates> initial_;
};

}  // namespace restage::detail
