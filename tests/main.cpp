#include <Kokkos_Core.hpp>
#include <catch2/catch_session.hpp>

int main(int argc, char** argv) {
  // Four threads even on fewer cores, so that teams of four run.
  const Kokkos::ScopeGuard kokkos(
      Kokkos::InitializationSettings().set_num_threads(4).set_disable_warnings(true));
  return Catch::Session().run(argc, argv);
}
