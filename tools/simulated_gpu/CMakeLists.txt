# Programs link this in place of CUDA's runtime. ../stand_in_kokkos is the project that builds it.
find_package(CUDAToolkit 13 REQUIRED)

add_library(simulated_gpu SHARED
  device/memory.cpp
  device/native.cpp
  device/races.cpp
  device/reports.cpp
  device/scheduler.cpp
  ptx/accesses.cpp
  ptx/assembler.cpp
  ptx/control.cpp
  ptx/integers.cpp
  ptx/reader.cpp
  ptx/reals.cpp
  runtime.cpp)
target_include_directories(simulated_gpu SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
# The handlers must compute exactly what they say, and be near enough for generated code to call.
target_compile_options(simulated_gpu PRIVATE -O2 -march=x86-64-v3 -ffp-contract=off -fno-math-errno
  -fwrapv -fno-strict-aliasing -fno-semantic-interposition)
target_link_options(simulated_gpu PRIVATE LINKER:-Bsymbolic)
set_target_properties(simulated_gpu PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
