// The ensemble that the flags describe: table rows, times samples, times sweeps.
#pragma once

#include <optional>
#include <restage/cli/settings.hpp>
#include <restage/cli/starts.hpp>
#include <restage/io/row_spool.hpp>
#include <restage/io/sampling.hpp>

namespace restage::detail {

class Instances {
 public:
  /// Reads and checks all input, and completes the settings' layout. It takes out of the arguments
  /// what a table overrides.
  Instances(Arguments& arguments, RunSettings& settings, bool warns = true);

  /// Sets the inputs and ids of the chunk's `first` and `count`.
  void describe(Chunk& chunk);

  std::string id(std::int64_t instance) { return table_->id(row_of(instance)); }

  /// These instances at their start.
  Chunk start(std::int64_t first, std::size_t count);

  [[nodiscard]] bool has_initial_states() const { return starts_.has_value(); }

 private:
  struct Axis {
    int input;
    Interval interval;
    std::int64_t count = 0;      ///< of a sweep
    std::vector<double> values;  ///< of one that lists them
  };

  /// Notes that the flag gives this input, which no other may.
  void claim(const Arguments& arguments, const std::string& flag, int input);
  std::vector<std::string> take_assignment(const Arguments& arguments, const std::string& flag,
                                           const std::string& text, int& input);
  std::vector<Axis> read_axes(const Arguments& arguments, const std::string& flag);
  void read_table(Arguments& arguments, Layout& layout);
  [[nodiscard]] std::int64_t row_of(std::int64_t instance) const {
    return instance / per_row_ % table_->rows();
  }
  void compare_with_initial_run(Arguments& arguments);
  void read_sampler(const Arguments& arguments);
  void check_discrete_parameters();
  void count_instances(Arguments& arguments, Layout& layout);

  const RunSettings& settings_;
  std::vector<double> defaults_;
  std::vector<std::string> givers_;
  std::optional<RowSpool> table_;
  std::vector<Axis> samples_, sweeps_;
  Sampler sampler_;
  std::optional<Starts> starts_;
  std::int64_t per_row_ = 1;  ///< instances that a row of the table gives
};

}  // namespace restage::detail
