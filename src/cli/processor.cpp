// Stops with a message on a processor that lacks the instructions that the kernels were built for.
// This source is built for any processor, and runs before the initialisers of those that are not.
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {

[[gnu::constructor(101)]] void check_processor() {
#ifdef __x86_64__
  constexpr std::string_view needed = RESTAGE_INSTRUCTIONS;
  __builtin_cpu_init();
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi2");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  if ((needed == "avx2" && !avx2) || (needed == "avx512" && !avx512)) {
    std::fprintf(
        stderr,
        "This program was built for %s, which this processor lacks. Build it again here, or with "
        "-DRESTAGE_SIMD=%s.\n",
        RESTAGE_INSTRUCTIONS, avx2 ? "avx2" : "none");
    std::_Exit(1);
  }
#endif
}

}  // namespace
