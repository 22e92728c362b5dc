# Kokkos's SIMD types are one lane wide unless Kokkos was configured for a processor. They are
# header-only, so for a Kokkos that was not, the choice can still be made here.
set(RESTAGE_SIMD native CACHE STRING "Vector instructions: native, avx512, avx2, neon or none")
set_property(CACHE RESTAGE_SIMD PROPERTY STRINGS native avx512 avx2 neon none)

function(restage_choose_lanes)
  set(simd ${RESTAGE_SIMD})
  if(Kokkos_ARCH OR Kokkos_ARCH_NATIVE OR Kokkos_DEVICES MATCHES "CUDA|HIP|SYCL")
    set(simd none)
  elseif(simd STREQUAL native)
    set(macros "")
    if(NOT CMAKE_CROSSCOMPILING)
      execute_process(COMMAND ${CMAKE_CXX_COMPILER} -march=native -dM -E -x c++ /dev/null
                      OUTPUT_VARIABLE macros ERROR_QUIET)
    endif()
    if(macros MATCHES "__AVX512DQ__" AND macros MATCHES "__AVX512VL__")
      set(simd avx512)
    elseif(macros MATCHES "__AVX2__" AND macros MATCHES "__FMA__")
      set(simd avx2)
    elseif(macros MATCHES "__aarch64__")
      set(simd neon)
    else()
      set(simd none)
    endif()
  endif()

  if(simd STREQUAL avx512)
    set(flags -march=x86-64-v4 -DKOKKOS_ARCH_AVX512XEON=)
    set(bits 512)
  elseif(simd STREQUAL avx2)
    set(flags -march=x86-64-v3 -DKOKKOS_ARCH_AVX2=)
    set(bits 256)
  elseif(simd STREQUAL neon)
    set(flags -DKOKKOS_ARCH_ARM_NEON=)
  elseif(NOT simd STREQUAL none)
    message(FATAL_ERROR "RESTAGE_SIMD is '${simd}', but must be native, avx512, avx2, neon or none")
  endif()
  if(bits AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # Otherwise GCC copies states through memory, in pieces that stall the load that follows, and
    # orders a loop without regard to the registers that it needs.
    list(APPEND flags -mmove-max=${bits} -mstore-max=${bits} --param=sra-max-scalarization-size-Ospeed=1024
                      -fschedule-insns -fsched-pressure)
    # A string instruction takes longer to start than a state takes to copy.
    list(APPEND flags -mstringop-strategy=libcall)
    # These save an eighth of a model's compile time.
    list(APPEND flags --param=sccvn-max-alias-queries-per-access=50 --param=ggc-min-heapsize=1000000
                      --param=dse-max-alias-queries-per-store=32)
  endif()
  target_compile_options(restage::kokkos INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${flags}>")
  set_property(TARGET restage::kokkos PROPERTY RESTAGE_INSTRUCTIONS ${simd})
endfunction()

restage_choose_lanes()
