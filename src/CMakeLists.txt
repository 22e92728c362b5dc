# The libraries behind the command. The core library is in the top-level file.
include(../cmake/RestageCommandDependencies.cmake)
include(../cmake/RestageCommand.cmake)
find_package(Boost 1.74 CONFIG REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(tomlplusplus 3 REQUIRED)

function(restage_add_part name kind)
  add_library(restage_${name} ${kind} ${ARGN})
  add_library(restage::${name} ALIAS restage_${name})
  set_target_properties(restage_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(restage_${name} PUBLIC restage_host)
  target_compile_definitions(restage_${name} PRIVATE RESTAGE_VERSION="${PROJECT_VERSION}")
  if(NOT name STREQUAL runtime)
    restage_without_kokkos(restage_${name})
  endif()
endfunction()

restage_add_part(analysis STATIC analysis/exact_order.cpp analysis/stability.cpp)
target_link_libraries(restage_analysis PRIVATE $<BUILD_INTERFACE:Boost::headers>)

restage_add_part(io STATIC
  io/cells.cpp
  io/checkpoint.cpp
  io/checkpoint_index.cpp
  io/checkpoint_records.cpp
  io/checksum.cpp
  io/claim.cpp
  io/csv_output.cpp
  io/file.cpp
  io/hdf5.cpp
  io/hdf5_array.cpp
  io/hdf5_output.cpp
  io/hdf5_parameters.cpp
  io/hdf5_skeleton.cpp
  io/hdf5_states.cpp
  io/method_file.cpp
  io/moments.cpp
  io/numbers.cpp
  io/ordered_text.cpp
  io/output_file.cpp
  io/parameter_table.cpp
  io/preview.cpp
  io/row_spool.cpp
  io/run_file.cpp
  io/sampling.cpp
  io/shared_file.cpp
  io/table_header.cpp
  io/table_states.cpp
  io/text_reader.cpp
  ranks/desk.cpp
  ranks/mpi.cpp
  ranks/ranks.cpp
  ranks/signals.cpp)
restage_compile_in_batches(restage_io 10)
target_link_libraries(restage_io PRIVATE fmt::fmt Threads::Threads hdf5::hdf5 hdf5::hdf5_hl
  "$<BUILD_INTERFACE:Boost::headers;nlohmann_json::nlohmann_json>")
# As headers alone, toml++ is no dependency of the installed package.
target_include_directories(restage_io SYSTEM PRIVATE
  $<TARGET_PROPERTY:tomlplusplus::tomlplusplus,INTERFACE_INCLUDE_DIRECTORIES>)

if(RESTAGE_MPI)
  target_link_libraries(restage_io PRIVATE MPI::MPI_CXX)
  target_compile_definitions(restage_io PRIVATE RESTAGE_WITH_MPI)
endif()

restage_add_part(runtime STATIC cli/runtime.cpp)
target_link_libraries(restage_runtime PRIVATE restage_core)

restage_add_part(processor_check OBJECT cli/processor.cpp)
target_compile_definitions(restage_processor_check PRIVATE
  RESTAGE_INSTRUCTIONS="$<TARGET_PROPERTY:restage::kokkos,RESTAGE_INSTRUCTIONS>")

restage_add_part(command STATIC
  cli/arguments.cpp
  cli/bench.cpp
  cli/chunk_runner.cpp
  cli/command.cpp
  cli/console.cpp
  cli/converge.cpp
  cli/dealer.cpp
  cli/flags.cpp
  cli/instances.cpp
  cli/list.cpp
  cli/memory.cpp
  cli/merging.cpp
  cli/method.cpp
  cli/plugin.cpp
  cli/report.cpp
  cli/results.cpp
  cli/run.cpp
  cli/saving.cpp
  cli/settings.cpp
  cli/shared_inputs.cpp
  cli/starts.cpp
  cli/trial.cpp
  cli/tune.cpp
  cli/tuner.cpp)
restage_compile_in_batches(restage_command 7)
target_link_libraries(restage_command PUBLIC restage_analysis restage_io restage_runtime
  PRIVATE fmt::fmt Threads::Threads ${CMAKE_DL_LIBS} "$<BUILD_INTERFACE:CLI11::CLI11;nlohmann_json::nlohmann_json>")

# These spend their time in headers and none in their own code.
set_source_files_properties(cli/command.cpp io/method_file.cpp io/run_file.cpp cli/bench.cpp
                            cli/report.cpp PROPERTIES COMPILE_OPTIONS -O0)
