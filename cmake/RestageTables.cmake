# Writes a source that defines shipped_tables(). A table's JSON is a C++ initialiser but for its
# punctuation, so the core library needs no JSON parser.
function(restage_embed_tables output)
  set(tables "")
  foreach(name IN LISTS ARGN)
    set(path ${PROJECT_SOURCE_DIR}/src/methods/tables/${name}.json)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} text)
    string(REGEX REPLACE "\"format\": 1," "" text "${text}")
    string(REGEX REPLACE "\"([a-z_]+)\":" ".\\1 =" text "${text}")
    string(REPLACE "= null" "= {}" text "${text}")
    string(REPLACE "[" "{" text "${text}")
    string(REPLACE "]" "}" text "${text}")
    string(APPEND tables "tables.push_back(Table${text});\n")
  endforeach()
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include <restage/methods/method.hpp>

std::vector<restage::Table> restage::detail::shipped_tables() {
std::vector<Table> tables;
@tables@
return tables;
}
]])
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS -O0)
endfunction()
