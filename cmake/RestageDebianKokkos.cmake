# The fallback where no Kokkos is installed: Debian's binary packages, unpacked in the user's cache.
# A folder that holds a C library of its own is from an earlier release, whose programs still need it.
file(GLOB restage_private_loader ${RESTAGE_UNPACKED_KOKKOS}/usr/lib/*/ld-linux-*)
if(NOT RESTAGE_UNPACKED_KOKKOS OR restage_private_loader)
  if(DEFINED ENV{XDG_CACHE_HOME})
    set(restage_cache $ENV{XDG_CACHE_HOME})
  else()
    set(restage_cache $ENV{HOME}/.cache)
  endif()
  if(RESTAGE_UNPACKED_KOKKOS)
    unset(Catch2_DIR CACHE)
  endif()
  set(RESTAGE_UNPACKED_KOKKOS ${restage_cache}/restage/debian-kokkos CACHE PATH
      "Where Debian's Kokkos packages are unpacked; empty if an installed Kokkos is used" FORCE)
endif()

if(NOT EXISTS ${RESTAGE_UNPACKED_KOKKOS}/complete)
  find_program(RESTAGE_UNPACK unpack-kokkos NO_DEFAULT_PATH NO_CACHE
               PATHS ${CMAKE_CURRENT_LIST_DIR} ${CMAKE_CURRENT_LIST_DIR}/../scripts)
  message(STATUS "No Kokkos is installed; unpacking Debian's into ${RESTAGE_UNPACKED_KOKKOS}")
  execute_process(COMMAND ${RESTAGE_UNPACK} ${RESTAGE_UNPACKED_KOKKOS} RESULT_VARIABLE restage_failed)
  if(restage_failed)
    unset(RESTAGE_UNPACKED_KOKKOS CACHE)
    message(FATAL_ERROR "Restage needs Kokkos and Kokkos Kernels 4.7 or later. Install them and add "
                        "their prefix to CMAKE_PREFIX_PATH.")
  endif()
endif()

set(restage_usr ${RESTAGE_UNPACKED_KOKKOS}/usr)
set(RESTAGE_UNPACKED_LIBRARIES ${restage_usr}/lib/${CMAKE_LIBRARY_ARCHITECTURE})
set(Kokkos_DIR ${RESTAGE_UNPACKED_LIBRARIES}/cmake/Kokkos)
find_package(Kokkos CONFIG REQUIRED GLOBAL)

target_include_directories(restage::kokkos INTERFACE ${restage_usr}/include/trilinos)
target_link_libraries(restage::kokkos INTERFACE Kokkos::kokkos)
# The bridge has the few functions that these packages need and Debian 12's C and C++ libraries lack.
add_library(restage::bridge SHARED IMPORTED GLOBAL)
set_target_properties(restage::bridge PROPERTIES
  IMPORTED_LOCATION ${RESTAGE_UNPACKED_LIBRARIES}/librestage_bridge.so)
target_link_libraries(Kokkos::kokkoscore INTERFACE
  -Wl,--push-state,--no-as-needed restage::bridge -Wl,--pop-state)
