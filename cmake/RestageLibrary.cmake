include(${CMAKE_CURRENT_LIST_DIR}/RestageModels.cmake)

# restage_add_library(<name> HEADERS <header>... MODELS <template>... [PRECISIONS double float])
#
# Builds the shared library <name> with the C interface for these models, and the header <name>.h.
# Where Fortran is enabled, <name>_fortran adds the module.
function(restage_add_library name)
  restage_parse_models(restage_add_library PRECISIONS " [PRECISIONS double float]" ${ARGN})
  if(NOT arg_PRECISIONS)
    set(arg_PRECISIONS double)
  endif()
  set(functions "")
  foreach(model IN LISTS arg_MODELS)
    foreach(real IN LISTS arg_PRECISIONS)
      string(REGEX REPLACE "[^A-Za-z0-9]+" "_" id ${model}_${real})
      list(APPEND functions "link_${id}()")
    endforeach()
  endforeach()
  list(JOIN functions ", " links)
  # The first source also has what a library needs once, because parsing Kokkos takes seconds.
  string(CONFIGURE [[
#include <restage/c/runtime.hpp>
restage::detail::LinkedModel @links@;
std::vector<restage::detail::LinkedModel> restage::detail::linked_models() { return {@links@}; }
]] once @ONLY)
  set(sources "")
  foreach(model IN LISTS arg_MODELS)
    string(REGEX REPLACE "^.*::" "" short ${model})
    foreach(real IN LISTS arg_PRECISIONS)
      string(REGEX REPLACE "[^A-Za-z0-9]+" "_" id ${model}_${real})
      file(CONFIGURE OUTPUT ${folder}/${id}.cpp @ONLY CONTENT [[
#include <restage/c/model_stepper.hpp>
@includes@@once@
restage::detail::LinkedModel link_@id@() { return restage::detail::link_model<@model@<@real@>>("@short@"); }
]])
      set(once "")
      list(APPEND sources ${folder}/${id}.cpp)
    endforeach()
  endforeach()

  get_property(interface GLOBAL PROPERTY RESTAGE_C_INTERFACE)
  configure_file(${interface}/restage.h ${folder}/include/${name}.h COPYONLY)
  add_library(${name} SHARED ${sources})
  target_include_directories(${name} INTERFACE $<BUILD_INTERFACE:${folder}/include>)
  target_link_libraries(${name} PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,restage::c> restage::restage)
  set_target_properties(${name} PROPERTIES PUBLIC_HEADER ${folder}/include/${name}.h)
  restage_keep_to_itself(${name})

  if(CMAKE_Fortran_COMPILER_LOADED)
    add_library(${name}_fortran STATIC ${interface}/restage.f90)
    set_target_properties(${name}_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${folder}/modules)
    target_include_directories(${name}_fortran INTERFACE $<BUILD_INTERFACE:${folder}/modules>)
    target_link_libraries(${name}_fortran PUBLIC ${name})
  endif()
endfunction()
