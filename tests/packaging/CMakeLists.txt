# A project outside Restage. WAY says how it gets the library.
cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES CXX)

if(WAY STREQUAL package)
  find_package(restage 0.1 REQUIRED)
elseif(WAY STREQUAL command)
  find_package(restage REQUIRED COMPONENTS command)
  restage_add_command(fisher HEADERS ${CHECKOUT}/examples/fisher.hpp MODELS Fisher)
else()
  include(FetchContent)
  FetchContent_Declare(restage GIT_REPOSITORY file://${CHECKOUT} GIT_TAG main)
  FetchContent_MakeAvailable(restage)
endif()

add_executable(first_ensemble ${CHECKOUT}/examples/first_ensemble.cpp)
target_link_libraries(first_ensemble PRIVATE restage::restage)
