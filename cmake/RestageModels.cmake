# What the functions that build a user's models share.
include_guard(GLOBAL)

function(restage_include_lines result)
  set(lines "")
  foreach(header IN LISTS ARGN)
    if(header MATCHES "^<")
      string(APPEND lines "#include ${header}\n")
    else()
      cmake_path(ABSOLUTE_PATH header)
      string(APPEND lines "#include \"${header}\"\n")
    endif()
  endforeach()
  set(${result} "${lines}" PARENT_SCOPE)
endfunction()

# Sets arg_MODELS and the other keywords, the folder for generated sources, and the lines that include the headers.
macro(restage_parse_models caller more_keywords more_usage)
  cmake_parse_arguments(arg "" "" "HEADERS;MODELS;${more_keywords}" ${ARGN})
  if(NOT arg_HEADERS OR NOT arg_MODELS OR arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "usage: ${caller}(<name> HEADERS <header>... MODELS <template>...${more_usage})")
  endif()
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name}_sources)
  restage_include_lines(includes ${arg_HEADERS})
endmacro()

# The library <name>_kernels holds each model's kernels as the command takes them, one source for
# each precision so that they compile in parallel.
function(restage_add_kernels name)
  set(sources "")
  set(declarations "")
  set(problems "")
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
  add_library(${name}_kernels STATIC ${sources} ${folder}/problems.cpp)
  target_link_libraries(${name}_kernels PUBLIC restage::restage)
endfunction()

# Each of several libraries in a process must call its own functions.
function(restage_keep_to_itself name)
  if(NOT APPLE AND NOT WIN32)
    target_link_options(${name} PRIVATE LINKER:-Bsymbolic-functions)
  endif()
  set_target_properties(${name} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

# The module <name>, from which a running command takes these models. The Python package builds it.
function(restage_add_plugin name)
  restage_parse_models(restage_add_plugin "" "" ${ARGN})
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  restage_add_kernels(${name})
  file(CONFIGURE OUTPUT ${folder}/plugin.cpp CONTENT [[
#include <restage/cli/problem.hpp>
extern "C" void restage_plugin(std::vector<restage::detail::Problem>& problems) {
  problems = restage::detail::linked_problems();
}
]])
  add_library(${name} MODULE ${folder}/plugin.cpp)
  target_link_libraries(${name} PRIVATE ${name}_kernels)
  restage_keep_to_itself(${name})
endfunction()
