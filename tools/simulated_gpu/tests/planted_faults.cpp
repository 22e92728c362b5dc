// Kernels whose results the host knows. Given the name of a fault, one of them commits it.
#include <Kokkos_Core.hpp>
#include <cstdio>
#include <string>

using Policy = Kokkos::TeamPolicy<>;
using Member = Policy::member_type;
using Scratch = Kokkos::View<double*, Member::scratch_memory_space, Kokkos::MemoryUnmanaged>;

/// Each thread writes one number to scratch, and the team sums its neighbours' with all lanes.
bool teams_sum(int size, int lanes, int level, const std::string& fault) {
  const int shift = fault == "scratch-overrun" ? 64 : 0;
  const int writers = fault == "unwritten-scratch" ? size - 1 : size;
  const bool waits = fault != "race";
  const int early_waiters = fault == "divergence" ? 32 : 0;
  const int stayers = fault == "early-exit" ? 32 : size;
  Policy policy(3, size, lanes);
  policy.set_scratch_size(level, Kokkos::PerTeam(Scratch::shmem_size(size)));
  const Kokkos::View<double> total("total");
  Kokkos::parallel_for(
      policy, KOKKOS_LAMBDA(const Member& member) {
        const Scratch row(member.team_scratch(level), size);
        const int rank = member.team_rank();
        Kokkos::single(Kokkos::PerThread(member), [&] {
          if (rank < writers) row.data()[rank + shift] = rank;
        });
        if (rank >= stayers) return;
        if (rank < early_waiters) member.team_barrier();
        if (waits) member.team_barrier();
        double sum = 0;
        Kokkos::parallel_reduce(
            Kokkos::TeamThreadRange(member, size),
            [&](int i, double& outer) {
              double inner = 0;
              Kokkos::parallel_reduce(
                  Kokkos::ThreadVectorRange(member, 40),
                  [&](int k, double& own) { own += k * row((i + size - 1) % size); }, inner);
              outer += inner;
            },
            sum);
        Kokkos::single(Kokkos::PerTeam(member), [&] { Kokkos::atomic_add(&total(), sum); });
      });
  double result = 0;
  Kokkos::deep_copy(result, total);
  return result == 3 * 780.0 * size * (size - 1) / 2;
}

template <class T>
KOKKOS_FUNCTION T function(int index) {
  const int eighths = index / 10 + 1;
  const T x = static_cast<T>(eighths) / 8;
  switch (index % 10) {
    case 0:
      return Kokkos::sin(x);
    case 1:
      return Kokkos::cos(x * T(1e20));
    case 2:
      return Kokkos::exp(x);
    case 3:
      return Kokkos::log(x);
    case 4:
      return Kokkos::pow(x, T(-0.37));
    case 5:
      return Kokkos::tanh(x);
    case 6:
      return Kokkos::cbrt(x) / Kokkos::sqrt(x);
    case 7:
      return Kokkos::atan2(x, T(3));
    case 8:
      return Kokkos::fmod(x, T(0.3));
    default:
      const long whole = (static_cast<long>(x * 1024) - 7000) / (index % 7 + 3) % 97 >> 1;
      return static_cast<T>(whole);
  }
}

/// CUDA's functions are long runs of unusual instructions. It prints their bits.
template <class T>
bool functions_agree() {
  constexpr int count = 2000;
  const Kokkos::View<T*> values("values", count);
  Kokkos::parallel_for(count, KOKKOS_LAMBDA(int i) { values(i) = function<T>(i); });
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), values);
  bool agree = true;
  for (int i = 0; i < count; ++i) {
    const T exact = function<T>(i);
    agree &= std::abs(host(i) - exact) <= 4 * std::numeric_limits<T>::epsilon() * std::abs(exact);
    std::printf("%a\n", host(i));
  }
  return agree;
}

bool ranges_reduce(const std::string& fault) {
  constexpr int count = 5000;
  const Kokkos::View<long*> sums(Kokkos::view_alloc(Kokkos::WithoutInitializing, "sums"), count);
  const int written = fault == "unwritten-memory" ? count - 1 : count;
  Kokkos::parallel_for(written, KOKKOS_LAMBDA(int i) { sums(i) = i * (i + 1L) / 2; });
  long most = 0;
  Kokkos::parallel_reduce(
      count, KOKKOS_LAMBDA(int i, long& own) { own = Kokkos::max(own, sums(i)); },
      Kokkos::Max<long>(most));

  if (fault == "host-reads-device") std::printf("%ld\n", *sums.data());
  long* const target =
      fault == "device-writes-host" ? &most : sums.data() + (fault == "overrun" ? count : 0);
  Kokkos::parallel_for(
      fault == "blocks-race" ? count : 1, KOKKOS_LAMBDA(int i) {
        if (i % 2048 == 0) *target = i + 1;
      });
  Kokkos::fence();
  return most == long{count} * (count - 1) / 2;
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(Kokkos::InitializationSettings().set_disable_warnings(true));
  const std::string fault = argc > 1 ? argv[1] : "";
  bool right = functions_agree<double>() && functions_agree<float>() && ranges_reduce(fault);
  for (const auto& [size, lanes] : {std::pair{64, 1}, {256, 1}, {32, 8}, {8, 32}}) {
    for (const int level : {0, 1}) right = right && teams_sum(size, lanes, level, fault);
  }
  return right ? 0 : 1;
}
