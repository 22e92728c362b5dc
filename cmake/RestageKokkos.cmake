# Defines restage::kokkos: Kokkos, the batched solvers of Kokkos Kernels, and the flags for lanes.
# The installed package uses this file too.
if(TARGET restage::kokkos)
  return()
endif()
add_library(restage::kokkos INTERFACE IMPORTED GLOBAL)

if(NOT TARGET Kokkos::kokkos AND NOT RESTAGE_UNPACKED_KOKKOS)
  find_package(Kokkos 4.7 CONFIG QUIET GLOBAL)
  if(NOT Kokkos_FOUND)
    # Kokkos's version file accepts only its own major version.
    find_package(Kokkos 5 CONFIG QUIET GLOBAL)
  endif()
endif()

if(RESTAGE_REQUIRE_DEVICE AND NOT RESTAGE_REQUIRE_DEVICE IN_LIST Kokkos_DEVICES)
  message(FATAL_ERROR "No Kokkos with ${RESTAGE_REQUIRE_DEVICE} was found. Set KOKKOS_PREFIX to "
                      "where it and Kokkos Kernels are installed.")
endif()

if(RESTAGE_REQUIRE_INSTALLED_KOKKOS AND NOT TARGET Kokkos::kokkos)
  message(FATAL_ERROR "error: there is no Kokkos 4.7 or later in ${CMAKE_PREFIX_PATH}")
endif()

if(TARGET Kokkos::kokkos AND NOT RESTAGE_UNPACKED_KOKKOS)
  if(NOT TARGET Kokkos::kokkoskernels)
    find_package(KokkosKernels CONFIG REQUIRED GLOBAL)
  endif()
  target_link_libraries(restage::kokkos INTERFACE Kokkos::kokkos Kokkos::kokkoskernels)
else()
  include(${CMAKE_CURRENT_LIST_DIR}/RestageDebianKokkos.cmake)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/RestageLanes.cmake)
