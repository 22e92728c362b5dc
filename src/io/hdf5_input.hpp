// Parameters and initial states from HDF5. Anything wrong throws std::invalid_argument.
#pragma once

#include <memory>
#include <restage/io/chunk.hpp>
#include <restage/io/parameter_table.hpp>

namespace restage::detail {

bool is_hdf5_file(const std::string& path);

/// From a results file, or from one dataset for each parameter, at the root or in a group
/// "parameters".
TableColumns read_hdf5_parameters(const std::string& path, const std::vector<std::string>& names,
                                  const RowSink& sink);

/// A dataset "initial" with one state for each instance or one for all, or else the last output of
/// a results file.
class InitialStates {
 public:
  InitialStates(const std::string& path, const Layout& layout);
  InitialStates(const InitialStates&) = delete;
  InitialStates& operator=(const InitialStates&) = delete;
  ~InitialStates();

  /// The number of states; 0 if one serves all instances.
  [[nodiscard]] std::int64_t count() const;
  void fill(Chunk& chunk) const;

 private:
  struct Source;
  std::unique_ptr<Source> source_;
};

}  // namespace restage::detail
