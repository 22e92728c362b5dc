# The fallback where no Kokkos is installed: Debian's binary packages, unpacked in the user's cache.
if(NOT RESTAGE_UNPACKED_KOKKOS)
  if(DEFINED ENV{XDG_CACHE_HOME})
    set(restage_cache $ENV{XDG_CACHE_HOME})
  else()
    set(restage_cache $ENV{HOME}/.cache)
  endif()
  set(RESTAGE_UNPACKED_KOKKOS ${restage_cache}/restage/kokkos CACHE PATH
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
file(GLOB RESTAGE_UNPACKED_LOADER ${RESTAGE_UNPACKED_LIBRARIES}/ld-linux-*)
set(Kokkos_DIR ${RESTAGE_UNPACKED_LIBRARIES}/cmake/Kokkos)
find_package(Kokkos CONFIG REQUIRED GLOBAL)

# These packages need a newer C library than Debian 12's, so programs load the one beside them.
target_include_directories(restage::kokkos INTERFACE ${restage_usr}/include/trilinos)
target_link_options(restage::kokkos INTERFACE
  "LINKER:--disable-new-dtags,-rpath,${RESTAGE_UNPACKED_LIBRARIES}"
  "LINKER:--dynamic-linker=${RESTAGE_UNPACKED_LOADER},--allow-shlib-undefined")
target_link_libraries(restage::kokkos INTERFACE Kokkos::kokkos)
foreach(library libstdc++.so.6 libm.so.6 libc.so.6)
  # By flag, because CMake would take a path for a clash with the compiler's own libraries.
  target_link_libraries(restage::kokkos INTERFACE "-Wl,${RESTAGE_UNPACKED_LIBRARIES}/${library}")
endforeach()
