if(RESTAGE_UNPACKED_KOKKOS)
  find_package(Catch2 3 REQUIRED HINTS ${RESTAGE_UNPACKED_KOKKOS}/usr)
else()
  find_package(Catch2 3 REQUIRED)
endif()

# Kernels that several tests share. Those of one source share their device functions too.
function(share_kernels name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "LAUNCHERS;CALLS")
  foreach(arguments IN LISTS arg_LAUNCHERS)
    string(APPEND launchers "template struct detail::Launcher<${arguments}>;\n")
  endforeach()
  foreach(call IN LISTS arg_CALLS)
    string(APPEND calls "RESTAGE_${call};\n")
  endforeach()
  configure_file(kernels.cpp.in ${name}_kernels.cpp @ONLY)
  set(kernel_sources ${kernel_sources} ${CMAKE_CURRENT_BINARY_DIR}/${name}_kernels.cpp PARENT_SCOPE)
endfunction()
# Each build gets the mappings that are not its own, to compare with.
if(Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
  set(others "Kpr, Host" "Brusselator, Host")
else()
  set(others "Kpr, Exec, Mapping::thread" "Kpr, Exec, Mapping::team" "Brusselator, Exec, Mapping::team")
endif()
share_kernels(system LAUNCHERS "Probe<double>, Exec" "Hard<double>, Exec" "Eventful<double>, Exec"
              CALLS "THREAD_CALL(Probe<double>)" "TEAM_CALL(Probe<double>)" "THREAD_CALL(Probe<float>)"
                    "THREAD_CALL(Eventful<double>)")
share_kernels(field LAUNCHERS "ProbeField<double>, Exec" "HardField<double>, Exec" "EventfulField<double>, Exec"
                    ${others} "Hard<double>, Exec, Mapping::team" "Eventful<double>, Exec, Mapping::team"
              CALLS "TEAM_CALL(ProbeField<double>)")
share_kernels(large LAUNCHERS "Chain<double>, Exec"
              CALLS "TEAM_CALL(Chain<double>)" "TEAM_CALL(Chain<float>)" "MESH_CALL(Cell<double>)"
                    "MESH_CALL(Cell<float>)" "MESH_CALL(ChainCell<double>)")

set(kernel_tests adaptive c_interface edge_cases entry_points events fields hard_problems independence large maths mesh property reference single_rate stiffness systems tools)
set(host_tests analysis sums tables)
foreach(name IN LISTS kernel_tests host_tests)
  list(APPEND test_sources ${name}_test.cpp)
  add_test(NAME ${name} COMMAND restage_tests --filenames-as-tags "[#${name}_test]")
  # The tests run more threads than there may be cores.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
endforeach()
add_executable(restage_tests main.cpp reference_folder.cpp survey.cpp ${test_sources} ${kernel_sources})
# Parsing Kokkos and Catch2 outweighs most tests, so they share that. With c_interface among the
# others, nvcc 13 never finishes.
set_target_properties(restage_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
function(compile_together group)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" WITH)
  list(TRANSFORM arg_UNPARSED_ARGUMENTS APPEND _test.cpp)
  set_source_files_properties(${arg_UNPARSED_ARGUMENTS} ${arg_WITH} PROPERTIES UNITY_GROUP ${group})
endfunction()
compile_together(cases adaptive edge_cases entry_points events hard_problems independence maths mesh
                 property reference single_rate tools WITH main.cpp survey.cpp)
compile_together(models fields stiffness systems)
compile_together(large large WITH ${CMAKE_CURRENT_BINARY_DIR}/large_kernels.cpp)
compile_together(host ${host_tests})
target_include_directories(restage_tests PRIVATE .)
set_source_files_properties(reference_folder.cpp PROPERTIES
  COMPILE_DEFINITIONS RESTAGE_TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
if(Kokkos_SIMULATED_GPU OR CMAKE_CXX_FLAGS MATCHES sanitize)
  target_compile_definitions(restage_tests PRIVATE RESTAGE_SLOW_KERNELS)
endif()
target_compile_options(restage_tests PRIVATE -O1 -Wno-missing-field-initializers)
target_link_libraries(restage_tests PRIVATE
  restage_kernels restage::command lorenz_library Catch2::Catch2)

if(NOT RESTAGE_REQUIRE_DEVICE)
  add_executable(reactor_probe reactor_probe.cpp)
  target_link_libraries(reactor_probe PRIVATE restage::restage)

  find_package(SUNDIALS CONFIG QUIET)
  if(SUNDIALS_FOUND)
    add_executable(sundials_adapter sundials_test.cpp)
    target_compile_options(sundials_adapter PRIVATE -O1 -Wno-deprecated-declarations)
    target_link_libraries(sundials_adapter PRIVATE
      restage::restage Catch2::Catch2 SUNDIALS::arkode SUNDIALS::nvecserial)
    add_test(NAME sundials_adapter COMMAND sundials_adapter)
  endif()
endif()

# Built so that they stay right and are linted; scripts/fuzz and scripts/derive-sr43s link them.
add_library(script_sources OBJECT fuzz_readers.cpp ../tools/derive/kernel.cpp)
restage_without_kokkos(script_sources)
target_compile_definitions(script_sources PRIVATE STAGES=8 OMEGAS=2)
target_link_libraries(script_sources PRIVATE restage::host)

find_package(Python3 3.10 REQUIRED)
function(restage_add_pytest name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -m pytest -q -p no:cacheprovider
                                ${CMAKE_CURRENT_SOURCE_DIR}/${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
    "PYTHONPATH=${PROJECT_SOURCE_DIR}/python;RESTAGE_BUILD=${PROJECT_BINARY_DIR};RESTAGE_MPIEXEC=$<$<BOOL:${RESTAGE_MPI}>:${MPIEXEC_EXECUTABLE}>;OMP_WAIT_POLICY=passive;RESTAGE_SIMULATED_GPU=$<BOOL:${Kokkos_SIMULATED_GPU}>")
endfunction()
foreach(name run continue events files inputs long_runs plot ranks subcommands)
  restage_add_pytest(command_${name} command/test_${name}.py)
endforeach()
set(RESTAGE_HOST_BUILD "" CACHE PATH "A build for the host with tests, to compare a GPU's with")
if(RESTAGE_HOST_BUILD)
  restage_add_pytest(against_host gpu/test_against_host.py)
  set_property(TEST against_host APPEND PROPERTY ENVIRONMENT RESTAGE_HOST_BUILD=${RESTAGE_HOST_BUILD})
endif()
if(Kokkos_SIMULATED_GPU)
  restage_add_pytest(large_thread gpu/test_large_thread.py)
endif()
restage_add_pytest(languages test_languages.py)

# The Python package compiles its models against an installation.
add_test(NAME install_for_python COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${PROJECT_BINARY_DIR}/prefix)
set_tests_properties(install_for_python PROPERTIES FIXTURES_SETUP prefix COST 1000)
function(restage_add_python_test name file)
  restage_add_pytest(${name} ${file})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED prefix)
  set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT RESTAGE_PREFIX=${PROJECT_BINARY_DIR}/prefix
    RESTAGE_CACHE=${PROJECT_BINARY_DIR}/models RESTAGE_PYTHON=${Python3_EXECUTABLE} ${ARGN})
endfunction()
if(Kokkos_SIMULATED_GPU)
  restage_add_python_test(python_on_gpu gpu/test_python.py)
elseif(NOT CMAKE_CXX_FLAGS MATCHES sanitize AND NOT RESTAGE_REQUIRE_DEVICE)
  foreach(name chemistry command compiling mechanisms sensitivities solve tracing)
    restage_add_python_test(python_${name} python/test_${name}.py)
  endforeach()
  restage_add_pytest(wheel packaging/test_wheel.py)
endif()
restage_add_pytest(documentation test_documentation.py)
if(NOT CMAKE_CXX_FLAGS MATCHES sanitize AND NOT RESTAGE_REQUIRE_DEVICE)
  restage_add_pytest(packaging packaging/test_packaging.py)
  restage_add_pytest(model_errors packaging/test_model_errors.py)
endif()

# The longest start first.
get_directory_property(all_tests TESTS)
list(FILTER all_tests INCLUDE REGEX "packaging|wheel|python_|adaptive|against_host|independence|fields|long_runs|ranks")
set_tests_properties(${all_tests} PROPERTIES COST 100)
