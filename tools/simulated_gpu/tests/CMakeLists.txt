add_executable(planted_faults planted_faults.cpp)
target_link_libraries(planted_faults PRIVATE kokkos_cuda Kokkos::kokkos)

add_test(NAME simulator COMMAND ${Python3_EXECUTABLE} -m pytest -q -p no:cacheprovider
                                ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(simulator PROPERTIES ENVIRONMENT PLANTED_FAULTS=$<TARGET_FILE:planted_faults>)
