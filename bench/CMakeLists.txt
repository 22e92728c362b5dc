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
  ratios.cpp solvers.cpp stiff.cpp sundials.cpp throughput.cpp workload.cpp)
set_source_files_properties(kokkos_ode.cpp odeint.cpp sundials.cpp PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(restage_benchmarks PRIVATE
  restage::command restage_kernels rosenbrock4 yardstick benchmark::benchmark Boost::headers)

# The functions that SUNDIALS 6 and 7 share are deprecated in 7.
find_package(SUNDIALS CONFIG QUIET)
if(SUNDIALS_FOUND AND SUNDIALS_VERSION VERSION_GREATER_EQUAL 6.4 AND SUNDIALS_VERSION VERSION_LESS 8)
  set(definitions RESTAGE_WITH_SUNDIALS)
  if(SUNDIALS_DIR MATCHES "/usr/lib")
    message(WARNING "This SUNDIALS is the system's, and Debian's is built without optimisation. "
                    "For a fair benchmark, set SUNDIALS_ROOT to an optimised one.")
    list(APPEND definitions RESTAGE_SYSTEM_SUNDIALS)
  endif()
  set_property(SOURCE sundials.cpp PROPERTY COMPILE_DEFINITIONS ${definitions})
  set_property(SOURCE sundials.cpp APPEND PROPERTY COMPILE_OPTIONS -Wno-deprecated-declarations)
  target_link_libraries(restage_benchmarks PRIVATE SUNDIALS::arkode SUNDIALS::cvode)
  add_library(cvode_reactor MODULE cvode_reactor.cpp)
  target_compile_options(cvode_reactor PRIVATE -O3)
  target_link_libraries(cvode_reactor PRIVATE restage::restage SUNDIALS::cvode)
  add_dependencies(restage_benchmarks cvode_reactor)
else()
  message(STATUS "No SUNDIALS 6.4 to 7.x was found, so the benchmarks leave it out")
endif()
