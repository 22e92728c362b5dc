# Each example checks its own result.
foreach(name first_ensemble stiff_chemistry from_a_kernel reaction_diffusion_2d)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE restage::restage)
  add_test(NAME example_${name} COMMAND ${name})
  set_tests_properties(example_${name} PROPERTIES ENVIRONMENT "OMP_PROC_BIND=false;OMP_WAIT_POLICY=passive")
endforeach()

restage_add_command(fisher HEADERS fisher.hpp MODELS Fisher)
restage_add_command(dosing HEADERS dosing.hpp MODELS Dosing)
