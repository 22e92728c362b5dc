// How a call went, and words for it. This header needs no Kokkos.
#pragma once

#include <array>
#include <restage/kernels/plan/progress.hpp>
#include <string_view>

namespace restage {

/// Such as "step_too_small".
std::string_view status_name(Status status);

/// What happened, and what to try.
std::string_view status_advice(Status status);

[[nodiscard]] constexpr bool is_failure(Status status) {
  return status != Status::ok && status != Status::event;
}

/// The number of instances that ended a call with each status.
class Summary {
 public:
  [[nodiscard]] int count(Status status) const { return counts_.at(static_cast<int>(status)); }
  [[nodiscard]] int failed() const;
  void add(Status status, int instances) { counts_.at(static_cast<int>(status)) += instances; }
  void add(const Summary& other);

 private:
  std::array<int, detail::status_count> counts_{};
};

}  // namespace restage
