# Each example checks its own result.
foreach(name first_ensemble stiff_chemistry from_a_kernel reaction_diffusion_2d)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE restage::restage)
  add_test(NAME example_${name} COMMAND ${name})
  set_tests_properties(example_${name} PROPERTIES ENVIRONMENT "OMP_PROC_BIND=false;OMP_WAIT_POLICY=passive")
endforeach()

restage_add_command(fisher HEADERS fisher.hpp MODELS Fisher)
restage_add_command(dosing HEADERS dosing.hpp MODELS Dosing)
if(Kokkos_STAND_IN)
  restage_compile_in_batches(fisher_kernels 3)
  restage_compile_in_batches(dosing_kernels 3)
endif()

if(RESTAGE_MPI)
  add_executable(mesh_on_ranks mesh_on_ranks.cpp)
  target_link_libraries(mesh_on_ranks PRIVATE restage::restage MPI::MPI_CXX)
  # With four, one rank has no cells.
  foreach(ranks 2 4)
    add_test(NAME example_mesh_on_${ranks}_ranks
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:mesh_on_ranks>)
    set_property(TEST example_mesh_on_${ranks}_ranks PROPERTY ENVIRONMENT
      OMP_NUM_THREADS=1 OMP_PROC_BIND=false ASAN_OPTIONS=detect_leaks=0 OMPI_ALLOW_RUN_AS_ROOT=1
      OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_btl=self,vader)
  endforeach()
endif()

# The tests compare what these two print with C++ and Python.
enable_language(C)
include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
endif()
restage_add_library(lorenz_library HEADERS <restage/problems/lorenz.hpp> MODELS restage::problems::Lorenz)
add_executable(from_c from_c.c)
target_link_libraries(from_c PRIVATE lorenz_library)
if(CMAKE_Fortran_COMPILER)
  add_executable(from_fortran from_fortran.f90)
  target_link_libraries(from_fortran PRIVATE lorenz_library_fortran)
endif()
