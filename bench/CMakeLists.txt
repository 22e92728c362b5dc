find_package(benchmark REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED)

# The yardstick gets the best that its compiler can do for the instructions that Restage uses.
add_library(yardstick STATIC yardstick/lorenz.cpp yardstick/yardstick.cpp)
target_compile_features(yardstick PUBLIC cxx_std_20)
if(RESTAGE_SIMD STREQUAL avx2)
  target_compile_options(yardstick PRIVATE -O3 -march=x86-64-v3)
else()
  target_compile_options(yardstick PRIVATE -O3 -march=native)
endif()

add_library(rosenbrock4 STATIC rosenbrock4.cpp)
set_target_properties(rosenbrock4 PROPERTIES CXX_STANDARD 17)
target_compile_options(rosenbrock4 PRIVATE $<TARGET_PROPERTY:yardstick,COMPILE_OPTIONS>)
target_link_libraries(rosenbrock4 PRIVATE Boost::headers)

add_executable(restage_benchmarks kokkos_ode.cpp kpr_written.cpp odeint.cpp peak.cpp peers.cpp
  plane/contest.cpp plane/on_mesh.cpp plane/transport.cpp ratios.cpp solvers.cpp stiff.cpp
  throughput.cpp workload.cpp)
set_source_files_properties(kokkos_ode.cpp odeint.cpp plane/transport.cpp plane/with_sundials.cpp
  sundials.cpp PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(restage_benchmarks PRIVATE
  restage::command restage_kernels rosenbrock4 yardstick benchmark::benchmark Boost::headers)

# CVODES is CVODE with sensitivities, and the only form of it in SUNDIALS' wheel.
find_package(SUNDIALS CONFIG QUIET)
if(SUNDIALS_FOUND AND SUNDIALS_VERSION VERSION_GREATER_EQUAL 7.2)
  add_library(sundials_vectors STATIC sundials_vectors.cpp)
  set_target_properties(sundials_vectors PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(sundials_vectors PRIVATE
    $<TARGET_PROPERTY:yardstick,COMPILE_OPTIONS> -fopenmp-simd)
  target_link_libraries(sundials_vectors PUBLIC restage::restage SUNDIALS::cvodes)
  target_sources(restage_benchmarks PRIVATE plane/with_sundials.cpp sundials.cpp)
  target_compile_definitions(restage_benchmarks PRIVATE RESTAGE_WITH_SUNDIALS)
  target_link_libraries(restage_benchmarks PRIVATE SUNDIALS::arkode sundials_vectors)
  add_library(cvode_reactor MODULE cvode_reactor.cpp)
  target_compile_options(cvode_reactor PRIVATE -O3)
  target_link_libraries(cvode_reactor PRIVATE sundials_vectors)
  add_dependencies(restage_benchmarks cvode_reactor)
else()
  message(STATUS "No SUNDIALS 7.2 or later was found, so the benchmarks leave it out")
endif()
