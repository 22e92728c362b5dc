// Kokkos's life in a process that may know nothing of it. One source of a library includes this.
#pragma once

#include <Kokkos_Core.hpp>
#include <mutex>
#include <restage/c/stepper.hpp>

// NOLINTBEGIN(misc-definitions-in-headers)
bool restage::detail::kokkos_has_ended() { return Kokkos::is_finalized(); }

void restage::detail::start_kokkos() {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (Kokkos::is_initialized()) return;
  // Its advice to pin threads suits a process that has the machine to itself, which we cannot know.
  Kokkos::initialize(Kokkos::InitializationSettings().set_disable_warnings(true));
  std::atexit([] {
    if (!Kokkos::is_finalized()) Kokkos::finalize();
  });
}
// NOLINTEND(misc-definitions-in-headers)
