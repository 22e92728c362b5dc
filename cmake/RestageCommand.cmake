include(${CMAKE_CURRENT_LIST_DIR}/RestageModels.cmake)

# restage_add_command(<name> HEADERS <header>... MODELS <template>...)
#
# Builds the executable <name>, a complete command for these models.
function(restage_add_command name)
  restage_parse_models(restage_add_command "" "" ${ARGN})
  restage_add_kernels(${name})
  file(CONFIGURE OUTPUT ${folder}/main.cpp @ONLY CONTENT [[
#include <restage/cli/problem.hpp>
int main(int argc, char** argv) {
  return restage::detail::run_command(argc, argv, "@name@", restage::detail::linked_problems());
}
]])

  add_executable(${name} ${folder}/main.cpp $<TARGET_OBJECTS:restage::processor_check>)
  target_link_libraries(${name} PRIVATE restage::command ${name}_kernels)
endfunction()
