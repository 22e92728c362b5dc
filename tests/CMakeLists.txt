if(RESTAGE_UNPACKED_KOKKOS)
  find_package(Catch2 3 REQUIRED HINTS ${RESTAGE_UNPACKED_KOKKOS}/usr)
else()
  find_package(Catch2 3 REQUIRED)
endif()

# Kernels that several tests share, one source each so that they compile in parallel.
set(kernels "Probe<double>, Exec" "ProbeField<double>, Exec" "Chain<double>, Exec")
if(NOT Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
  list(APPEND kernels "Kpr, Exec, Mapping::thread" "Kpr, Exec, Mapping::team"
                      "Brusselator, Exec, Mapping::team")
endif()
foreach(kernel IN LISTS kernels)
  string(MAKE_C_IDENTIFIER "${kernel}" id)
  set(instantiations "template struct restage::detail::Launcher<${kernel}>;")
  configure_file(kernels.cpp.in ${id}.cpp @ONLY)
  list(APPEND kernel_sources ${CMAKE_CURRENT_BINARY_DIR}/${id}.cpp)
endforeach()

set(kernel_tests adaptive edge_cases entry_points fields independence maths mesh reference systems tools)
set(host_tests analysis tables)
foreach(name IN LISTS kernel_tests host_tests)
  list(APPEND test_sources ${name}_test.cpp)
  add_test(NAME ${name} COMMAND restage_tests --filenames-as-tags "[#${name}_test]")
  # The tests run more threads than there may be cores.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
endforeach()
add_executable(restage_tests main.cpp ${test_sources} ${kernel_sources})
target_include_directories(restage_tests PRIVATE .)
target_compile_definitions(restage_tests PRIVATE RESTAGE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_options(restage_tests PRIVATE -O1 -Wno-missing-field-initializers)
target_link_libraries(restage_tests PRIVATE
  restage_kernels restage::analysis restage::io Catch2::Catch2)

# Built so that they stay right and are linted; scripts/fuzz and scripts/derive-sr43s link them.
add_library(script_sources OBJECT fuzz_readers.cpp ../tools/derive/kernel.cpp)
target_compile_definitions(script_sources PRIVATE STAGES=8 OMEGAS=2)
target_link_libraries(script_sources PRIVATE restage::host)

find_package(Python3 3.10 REQUIRED)
function(restage_add_pytest name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -m pytest -q -p no:cacheprovider
                                ${CMAKE_CURRENT_SOURCE_DIR}/${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
    "RESTAGE_BUILD=${PROJECT_BINARY_DIR};RESTAGE_MPIEXEC=$<$<BOOL:${RESTAGE_MPI}>:${MPIEXEC_EXECUTABLE}>;OMP_WAIT_POLICY=passive")
endfunction()
foreach(name run files long_runs subcommands)
  restage_add_pytest(command_${name} command/test_${name}.py)
endforeach()
restage_add_pytest(documentation test_documentation.py)
if(NOT CMAKE_CXX_FLAGS MATCHES sanitize AND NOT RESTAGE_REQUIRE_DEVICE)
  restage_add_pytest(packaging packaging/test_packaging.py)
  restage_add_pytest(model_errors packaging/test_model_errors.py)
endif()
