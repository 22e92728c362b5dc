// Initial states from a file. Anything wrong throws std::invalid_argument.
#pragma once

#include <memory>
#include <restage/ensemble/chunk.hpp>
#include <restage/io/file.hpp>

namespace restage::detail {

class InitialStates {
 public:
  InitialStates() = default;
  InitialStates(const InitialStates&) = delete;
  InitialStates& operator=(const InitialStates&) = delete;
  virtual ~InitialStates() = default;

  /// [state][point][variable]. From a results file they are those of one output.
  virtual std::vector<double> read(std::int64_t first, std::size_t states, std::size_t output) = 0;
  /// For a results file, how far these instances came.
  virtual std::vector<double> times_reached(std::int64_t /*first*/, std::size_t /*states*/) {
    return {};
  }

  std::int64_t count = 0;     ///< 0 if one state serves all instances
  std::size_t outputs = 1;    ///< of each instance
  std::vector<double> times;  ///< of the outputs, if the file gives them
  std::vector<std::string> warnings;

 protected:
  /// Of the places to which the file says that one state's points belong.
  void check_grid(const std::string& file, const std::vector<double>& places, const Layout& layout);
};

/// docs/formats.md says what these accept. `skipped` names columns to pass over.
std::unique_ptr<InitialStates> hdf5_states(const InputFile& input, const Layout& layout);
std::unique_ptr<InitialStates> table_states(const InputFile& input, const Layout& layout,
                                            std::vector<std::string> skipped);

/// What a results file says of the run that wrote it.
struct SavedRun {
  std::string settings;  ///< a run file
  double last_time;      ///< of the outputs
};
SavedRun read_saved_run(const InputFile& input);

}  // namespace restage::detail
