# No package has a Kokkos for GPUs, but Debian's has the headers of every back end. This makes the
# folders CUDA and HIP of its build look like installed ones, to serve as KOKKOS_PREFIX. Programs
# built against the first run on the simulated GPU; the second only compiles.
cmake_minimum_required(VERSION 3.25)
project(stand_in_kokkos LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
enable_testing()

set(usr ${UNPACKED_KOKKOS}/usr)
set(headers ${usr}/include/kokkos)
set(libraries ${usr}/lib/${CMAKE_LIBRARY_ARCHITECTURE})

# Writes the headers and packages that a build of Kokkos with this back end would have generated.
function(make_prefix backend setup)
  set(prefix ${PROJECT_BINARY_DIR}/${backend})
  function(extend header addition)
    file(READ ${headers}/${header} text)
    string(REPLACE "/* #undef DESUL_ATOMICS_ENABLE_${backend} */"
                   "#define DESUL_ATOMICS_ENABLE_${backend}" text "${text}")
    file(GENERATE OUTPUT ${prefix}/include/${header} CONTENT "${text}${addition}\n")
  endfunction()
  list(TRANSFORM ARGN PREPEND "#define KOKKOS_")
  list(JOIN ARGN "\n" macros)
  extend(KokkosCore_config.h "${macros}")
  extend(KokkosCore_Config_DeclareBackend.hpp "#include <decl/Kokkos_Declare_${backend}.hpp>")
  extend(KokkosCore_Config_FwdBackend.hpp "#include <fwd/Kokkos_Fwd_${backend}.hpp>")
  extend(KokkosCore_Config_SetupBackend.hpp "#include <setup/Kokkos_Setup_${setup}.hpp>")
  extend(desul/atomics/Config.hpp "")

  set(packages ${prefix}/lib/cmake)
  configure_file(KokkosConfig.cmake.in ${packages}/Kokkos/KokkosConfig.cmake @ONLY)
  file(COPY ${libraries}/cmake/Kokkos/KokkosConfigVersion.cmake DESTINATION ${packages}/Kokkos)
  file(GLOB_RECURSE catch2 ${usr}/lib/Catch2Config*.cmake)
  foreach(file IN LISTS catch2)
    cmake_path(GET file FILENAME name)
    file(CONFIGURE OUTPUT ${packages}/Catch2/${name} CONTENT "include(\"${file}\")\n")
  endforeach()
endfunction()

make_prefix(CUDA Cuda ENABLE_CUDA ENABLE_CUDA_CONSTEXPR ARCH_AMPERE ARCH_AMPERE80)
make_prefix(HIP HIP ENABLE_HIP ARCH_AMD_GFX90A "ARCH_AMD_GPU \"gfx90a\"")

add_subdirectory(../simulated_gpu simulated_gpu)

set(building_kokkos_cuda ON)
include(${PROJECT_BINARY_DIR}/CUDA/lib/cmake/Kokkos/KokkosConfig.cmake)
# Shared, so that a program and the libraries that it loads have one back end.
add_library(kokkos_cuda SHARED kokkos_cuda.cpp)
target_link_libraries(kokkos_cuda PRIVATE Kokkos::kokkos)
add_dependencies(kokkos_cuda simulated_gpu)

add_subdirectory(../simulated_gpu/tests tests)
