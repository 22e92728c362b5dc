# restage_add_command(<name> HEADERS <header>... MODELS <template>...)
#
# Builds the executable <name>, a complete command for these models. The library <name>_kernels
# holds each model's kernels, one source for each precision so that they compile in parallel.
function(restage_add_command name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "HEADERS;MODELS")
  if(NOT arg_HEADERS OR NOT arg_MODELS OR arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "usage: restage_add_command(<name> HEADERS <header>... MODELS <template>...)")
  endif()
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name}_sources)
  set(includes "")
  foreach(header IN LISTS arg_HEADERS)
    if(header MATCHES "^<")
      string(APPEND includes "#include ${header}\n")
    else()
      cmake_path(ABSOLUTE_PATH header)
      string(APPEND includes "#include \"${header}\"\n")
    endif()
  endforeach()

  foreach(model IN LISTS arg_MODELS)
    string(REGEX REPLACE "[^A-Za-z0-9]+" "_" id ${model})
    file(CONFIGURE OUTPUT ${folder}/${id}_single.cpp @ONLY CONTENT [[
#include <restage/cli/model_problem.hpp>
@includes@
template struct restage::detail::Launcher<@model@<float>, Kokkos::DefaultExecutionSpace>;
restage::detail::Kernels single_@id@() { return restage::detail::kernels_of<@model@<float>>(); }
]])
    file(CONFIGURE OUTPUT ${folder}/${id}_double.cpp @ONLY CONTENT [[
#include <restage/cli/model_problem.hpp>
@includes@
template struct restage::detail::Launcher<@model@<double>, Kokkos::DefaultExecutionSpace>;
restage::detail::Kernels single_@id@();
restage::detail::Problem problem_@id@() {
  return restage::detail::problem_of<@model@<double>>(single_@id@());
}
]])
    list(APPEND sources ${folder}/${id}_double.cpp ${folder}/${id}_single.cpp)
    string(APPEND declarations "restage::detail::Problem problem_${id}();\n")
    string(APPEND problems "problem_${id}(), ")
  endforeach()
  file(CONFIGURE OUTPUT ${folder}/problems.cpp @ONLY CONTENT [[
#include <restage/cli/problem.hpp>
@declarations@
std::vector<restage::detail::Problem> restage::detail::linked_problems() { return {@problems@}; }
]])
  file(CONFIGURE OUTPUT ${folder}/main.cpp @ONLY CONTENT [[
#include <restage/cli/problem.hpp>
int main(int argc, char** argv) {
  return restage::detail::run_command(argc, argv, "@name@", restage::detail::linked_problems());
}
]])

  add_library(${name}_kernels STATIC ${sources} ${folder}/problems.cpp)
  target_link_libraries(${name}_kernels PUBLIC restage::restage)
  add_executable(${name} ${folder}/main.cpp $<TARGET_OBJECTS:restage::processor_check>)
  target_link_libraries(${name} PRIVATE restage::command ${name}_kernels)
endfunction()
