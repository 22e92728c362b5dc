// All that the C interface needs of a model's kernels. This header needs no Kokkos.
#pragma once

#include <memory>
#include <restage/ensemble/pacing.hpp>
#include <restage/ensemble/planning.hpp>

namespace restage::detail {

/// Values that the kernels can reach, and the stride of each index. One that is absent is 0.
struct Borrowing {
  void* data = nullptr;
  std::ptrdiff_t instance = 0, output = 0, point = 0, component = 0;
};

/// An ensemble whose parameters and progress are on the device, and whose states are the caller's.
class Stepper {
 public:
  /// Room on the device for arrays that the caller has on the host.
  enum class Stage { parameters, t_start, t_end, states, outputs };

  Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  virtual void* stage(Stage which, std::size_t bytes) = 0;
  virtual void upload(void* device, const void* host, std::size_t bytes) = 0;
  virtual void download(void* host, const void* device, std::size_t bytes) = 0;
  virtual void set_parameters(const Borrowing& parameters) = 0;

  /// All below need this, which loses the progress unless it throws. Returns the most instances of
  /// a slice.
  virtual int configure(const Options& options) = 0;
  [[nodiscard]] virtual Progress* progress() const = 0;
  virtual void reset(const Borrowing& t_start) = 0;
  virtual void aim(const Borrowing& states, const Borrowing& t_end, std::span<const double> times,
                   const Borrowing& outputs) = 0;
  /// Starts these instances, or with `running` above 0, goes on with that many of them.
  virtual Standing advance(int first, int count, int running, int attempts) = 0;
};

struct LinkedModel {
  const char* name;
  bool single, on_device;
  int parameters;
  Outline outline;
  std::unique_ptr<Stepper> (*make)(std::size_t instances);
};

/// Defined by `restage_add_library`.
std::vector<LinkedModel> linked_models();

/// Defined in runtime.hpp. The first starts Kokkos unless the host code has.
void start_kokkos();
bool kokkos_has_ended();

}  // namespace restage::detail
