# The libraries behind the command. The core library is in the top-level file.
include(../cmake/RestageCommandDependencies.cmake)
include(../cmake/RestageCommand.cmake)
find_package(Boost 1.74 CONFIG REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(tomlplusplus 3 REQUIRED)

function(restage_add_library name kind)
  add_library(restage_${name} ${kind} ${ARGN})
  add_library(restage::${name} ALIAS restage_${name})
  set_target_properties(restage_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(restage_${name} PUBLIC restage_host)
  target_compile_definitions(restage_${name} PRIVATE RESTAGE_VERSION="${PROJECT_VERSION}")
  if(NOT name STREQUAL runtime)
    restage_without_kokkos(restage_${name})
  endif()
endfunction()

restage_add_library(analysis STATIC analysis/exact_order.cpp analysis/stability.cpp)
target_link_libraries(restage_analysis PRIVATE $<BUILD_INTERFACE:Boost::headers>)

restage_add_library(io STATIC
  io/cells.cpp
  io/checkpoint.cpp
  io/csv_output.cpp
  io/file.cpp
  io/hdf5.cpp
  io/hdf5_input.cpp
  io/hdf5_output.cpp
  io/method_file.cpp
  io/moments.cpp
  io/numbers.cpp
  io/output_file.cpp
  io/parameter_table.cpp
  io/row_spool.cpp
  io/run_file.cpp
  io/sampling.cpp
  io/table_header.cpp
  io/text_reader.cpp)
target_link_libraries(restage_io PRIVATE fmt::fmt hdf5::hdf5 hdf5::hdf5_hl
  "$<BUILD_INTERFACE:Boost::headers;nlohmann_json::nlohmann_json>")
# As headers alone, toml++ is no dependency of the installed package.
target_include_directories(restage_io SYSTEM PRIVATE
  $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)

restage_add_library(runtime STATIC cli/runtime.cpp)
target_link_libraries(restage_runtime PRIVATE restage_core)

restage_add_library(processor_check OBJECT cli/processor.cpp)
target_compile_definitions(restage_processor_check PRIVATE
  RESTAGE_INSTRUCTIONS="$<TARGET_PROPERTY:restage::kokkos,RESTAGE_INSTRUCTIONS>")

restage_add_library(command STATIC
  cli/arguments.cpp
  cli/bench.cpp
  cli/chunk_runner.cpp
  cli/command.cpp
  cli/console.cpp
  cli/converge.cpp
  cli/flags.cpp
  cli/instances.cpp
  cli/list.cpp
  cli/memory.cpp
  cli/method.cpp
  cli/ranks.cpp
  cli/results.cpp
  cli/run.cpp
  cli/saving.cpp
  cli/settings.cpp
  cli/trial.cpp
  cli/tune.cpp
  cli/tuner.cpp)
target_link_libraries(restage_command PUBLIC restage_analysis restage_io restage_runtime
  PRIVATE fmt::fmt Threads::Threads "$<BUILD_INTERFACE:CLI11::CLI11;nlohmann_json::nlohmann_json>")
if(RESTAGE_MPI)
  target_link_libraries(restage_command PRIVATE MPI::MPI_CXX)
  target_compile_definitions(restage_command PRIVATE RESTAGE_WITH_MPI)
endif()

# These spend their time in headers and none in their own code.
set_source_files_properties(cli/command.cpp io/method_file.cpp io/run_file.cpp cli/bench.cpp
                            cli/run.cpp PROPERTIES COMPILE_OPTIONS -O0)
