// The processes of a run. Rank 0 reads and writes all files, and the others work for it.
#pragma once

#include <optional>
#include <restage/cli/problem.hpp>

namespace restage::detail {

/// MPI starts only under a launcher such as mpirun, so that one process alone starts at once.
class Ranks {
 public:
  Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  /// Rank 0 dismisses the others.
  ~Ranks();

  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int on_this_machine() const { return local_size_; }

  void send(int rank, const Parcel& parcel);
  /// False if rank 0 has no more work.
  bool receive(int rank, Parcel& parcel);

  /// Whether a parcel is on its way, so that this rank cannot just leave.
  [[nodiscard]] bool is_busy() const { return parcels_out_ != 0; }
  /// Ends all ranks.
  static void abort();

 private:
  bool started_ = false;
  int rank_ = 0, size_ = 1, local_size_ = 1;
  int parcels_out_ = 0;
};

}  // namespace restage::detail
