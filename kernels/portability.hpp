// Compiler hints and compile-time loops shared by all kernels.
#pragma once

#include <Kokkos_Macros.hpp>
#include <type_traits>
#include <utility>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "Restage detects failed instances by NaN and infinity: compile it without -ffast-math."
#endif

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define RESTAGE_GPU_BUILD
#endif

// RESTAGE_HOT marks a loop nest that is compiled as one unit, with the model inlined into it and
// with no caller competing for its registers.
#if defined(RESTAGE_GPU_BUILD) || defined(__SANITIZE_ADDRESS__)
#define RESTAGE_HOT KOKKOS_FUNCTION
#else
#define RESTAGE_HOT __attribute__((noinline, flatten))
#endif

#if defined(__SANITIZE_ADDRESS__)
#define RESTAGE_INLINE KOKKOS_INLINE_FUNCTION
#else
#define RESTAGE_INLINE KOKKOS_FORCEINLINE_FUNCTION
#endif

#if defined(RESTAGE_GPU_BUILD) || defined(__SANITIZE_ADDRESS__)
#define RESTAGE_UNROLL
#else
#define RESTAGE_UNROLL _Pragma("GCC unroll 4")
#endif

namespace restage::detail {

template <class Body, int... Indices>
RESTAGE_INLINE void static_for(const Body& body, std::integer_sequence<int, Indices...> /*all*/) {
  (body(std::integral_constant<int, Indices>{}), ...);
}

/// Calls `body` with 0 .. Count-1 as compile-time constants.
template <int Count, class Body>
RESTAGE_INLINE void static_for(const Body& body) {
  static_for(body, std::make_integer_sequence<int, Count>{});
}

}  // namespace restage::detail
