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
#define RESTAGE_HOT __attribute__((noinline)) KOKKOS_FUNCTION
#else
#define RESTAGE_HOT __attribute__((noinline, flatten))
#endif

// RESTAGE_RARE keeps what few steps need out of the time loop's code.
#define RESTAGE_RARE __attribute__((noinline)) KOKKOS_FUNCTION

// For arithmetic only. GCC does not flatten a model that a forced function calls.
#if defined(__SANITIZE_ADDRESS__)
#define RESTAGE_INLINE KOKKOS_INLINE_FUNCTION
#else
#define RESTAGE_INLINE KOKKOS_FORCEINLINE_FUNCTION
#endif

// nvcc would write out long loops too, and spill more than the arrays themselves take.
#ifdef __CUDA_ARCH__
#define RESTAGE_UNROLL _Pragma("unroll restage_copies")
#define RESTAGE_DO_NOT_UNROLL _Pragma("unroll 1")
#else
#define RESTAGE_UNROLL
#define RESTAGE_DO_NOT_UNROLL
#endif

// Runs a statement for each `index` below `count`. Short loops are written out: a compiler splits
// an array into registers before it unrolls loops, and otherwise copies it through memory.
#define RESTAGE_AT(index, value, count, ...) \
  if constexpr ((value) < (count)) {         \
    constexpr int index = value;             \
    __VA_ARGS__;                             \
  }
#define RESTAGE_EACH(index, count, ...)                          \
  if constexpr ((count) <= 4) {                                  \
    RESTAGE_AT(index, 0, count, __VA_ARGS__)                     \
    RESTAGE_AT(index, 1, count, __VA_ARGS__)                     \
    RESTAGE_AT(index, 2, count, __VA_ARGS__)                     \
    RESTAGE_AT(index, 3, count, __VA_ARGS__)                     \
  } else {                                                       \
    [[maybe_unused]] constexpr int restage_copies =              \
        ::restage::detail::strains_stack<(count)> ? 1 : (count); \
    RESTAGE_UNROLL                                               \
    for (int index = 0; index < (count); ++index) {              \
      __VA_ARGS__;                                               \
    }                                                            \
  }

namespace restage::detail {

/// Whether arrays of this length belong in a GPU thread's memory, of which little should be used.
template <int Length>
inline constexpr bool strains_stack =
#ifdef RESTAGE_GPU_BUILD
    Length > 12;
#else
    false;
#endif

struct Nothing {};
/// For a member that only some models need.
template <bool Needed, class Member>
using OnlyIf = std::conditional_t<Needed, Member, Nothing>;

template <class Body, int... Indices>
KOKKOS_INLINE_FUNCTION void static_for(const Body& body,
                                       std::integer_sequence<int, Indices...> /*all*/) {
  (body(std::integral_constant<int, Indices>{}), ...);
}

/// Calls `body` with 0 .. Count-1 as compile-time constants.
template <int Count, class Body>
KOKKOS_INLINE_FUNCTION void static_for(const Body& body) {
  static_for(body, std::make_integer_sequence<int, Count>{});
}

}  // namespace restage::detail
