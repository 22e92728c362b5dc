cmake_minimum_required(VERSION 3.25)
project(restage VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Multirate integration of ensembles with Kokkos")

set(with_command ${PROJECT_IS_TOP_LEVEL})
if(SKBUILD)
  include(cmake/RestageWheel.cmake)
endif()
option(RESTAGE_COMMAND "Build the command and the library behind it" ${with_command})
option(RESTAGE_TESTS "Build the tests and the examples" OFF)
option(RESTAGE_BENCHMARKS "Build the benchmarks" OFF)
option(RESTAGE_MPI "Let the command spread instances over MPI ranks" ON)

include(GNUInstallDirs)
include(cmake/RestageKokkos.cmake)
include(cmake/RestageTables.cmake)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
  set(CMAKE_CXX_EXTENSIONS OFF)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-Wall;-Wextra>")
endif()

# Sources are grouped by job, and all are included as <restage/...>.
set(restage_headers ${PROJECT_BINARY_DIR}/include/restage)
file(MAKE_DIRECTORY ${restage_headers})
foreach(path kernels problems src/analysis src/c src/cli src/ensemble src/io src/methods src/model.hpp
        src/ranks src/restage.hpp src/sundials.hpp)
  cmake_path(GET path FILENAME name)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${path} ${restage_headers}/${name} SYMBOLIC)
endforeach()

# Code that needs no Kokkos compiles quickly and for any processor. hipcc would take it for HIP, in
# which Boost's numbers and the check of the processor do not compile.
function(restage_without_kokkos target)
  if(CMAKE_CXX_COMPILER MATCHES "hipcc$")
    target_compile_options(${target} PRIVATE "SHELL:-x c++")
  endif()
endfunction()

# Reading headers outweighs compiling most sources, so several are compiled as one.
function(restage_compile_in_batches target size)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE ${size})
endfunction()

restage_embed_tables(${PROJECT_BINARY_DIR}/shipped_tables.cpp
                     sr21 sr32 sr43 sr43s merk2 merk3 merk4 merk5 gark3a gark3b gark4)
add_library(restage_host STATIC
  ${PROJECT_BINARY_DIR}/shipped_tables.cpp
  src/ensemble/choice.cpp
  src/ensemble/grouping.cpp
  src/ensemble/ordering.cpp
  src/ensemble/planning.cpp
  src/ensemble/summary.cpp
  src/methods/extra_stages.cpp
  src/methods/messages.cpp
  src/methods/method.cpp
  src/methods/order/trees.cpp
  src/methods/program.cpp
  src/methods/table.cpp)
restage_without_kokkos(restage_host)
restage_compile_in_batches(restage_host 6)
target_compile_features(restage_host PUBLIC cxx_std_20)
target_include_directories(restage_host PUBLIC
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(restage_host PROPERTIES EXPORT_NAME host POSITION_INDEPENDENT_CODE ON)
add_library(restage::host ALIAS restage_host)

add_library(restage_core INTERFACE)
target_link_libraries(restage_core INTERFACE restage_host restage::kokkos)
# Neither flag changes a result. They let a model's divisions and roots leave the loops.
target_compile_options(restage_core INTERFACE
  $<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang>:-fno-trapping-math -fno-math-errno>)
set_target_properties(restage_core PROPERTIES EXPORT_NAME restage)
add_library(restage::restage ALIAS restage_core)

add_library(restage_c STATIC src/c/arrays.cpp src/c/named_options.cpp src/c/restage.cpp src/c/solver.cpp)
restage_without_kokkos(restage_c)
restage_compile_in_batches(restage_c 4)
target_link_libraries(restage_c PUBLIC restage_host)
target_compile_options(restage_c PRIVATE -Wno-missing-field-initializers)
set_target_properties(restage_c PROPERTIES EXPORT_NAME c POSITION_INDEPENDENT_CODE ON)
add_library(restage::c ALIAS restage_c)
set_property(GLOBAL PROPERTY RESTAGE_C_INTERFACE ${PROJECT_SOURCE_DIR}/src/c)
include(cmake/RestageLibrary.cmake)

if(RESTAGE_COMMAND)
  add_subdirectory(src)
  restage_add_command(restage
    HEADERS <restage/problems/kpr.hpp> <restage/problems/brusselator.hpp>
            <restage/problems/brusselator_varying.hpp> <restage/problems/lorenz.hpp>
    MODELS restage::problems::Kpr restage::problems::Brusselator
           restage::problems::BrusselatorVarying restage::problems::Lorenz)
  if(Kokkos_STAND_IN)
    restage_compile_in_batches(restage_kernels 5)
  endif()
endif()
if((RESTAGE_TESTS OR RESTAGE_BENCHMARKS) AND NOT RESTAGE_COMMAND)
  message(FATAL_ERROR "The tests and benchmarks share the command's kernels: set RESTAGE_COMMAND")
endif()
if(RESTAGE_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
if(RESTAGE_BENCHMARKS)
  add_subdirectory(bench EXCLUDE_FROM_ALL)
endif()
include(cmake/RestageInstall.cmake)
include(cmake/RestagePython.cmake)
