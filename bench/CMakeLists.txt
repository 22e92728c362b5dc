find_package(benchmark REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED)

# The yardstick gets the best that its compiler can do for the instructions that Restage uses.
add_library(yardstick STATIC yardstick/yardstick.cpp)
target_compile_features(yardstick PUBLIC cxx_std_20)
if(RESTAGE_SIMD STREQUAL avx2)
  target_compile_options(yardstick PRIVATE -O3 -march=x86-64-v3)
else()
  target_compile_options(yardstick PRIVATE -O3 -march=native)
endif()

add_executable(restage_benchmarks
  kokkos_ode.cpp kpr_written.cpp odeint.cpp peers.cpp ratios.cpp throughput.cpp workload.cpp)
set_source_files_properties(kokkos_ode.cpp odeint.cpp PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(restage_benchmarks PRIVATE
  restage::command restage_kernels yardstick benchmark::benchmark Boost::headers)
