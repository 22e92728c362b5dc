// The threads or teams of a launch, and the workspace of each.
#pragma once

#include <restage/ensemble/memory.hpp>
#include <restage/methods/messages.hpp>

namespace restage {

/// For the policy of a kernel that calls a DeviceIntegrator. Without a bound, HIP plans for blocks
/// of 1,024 threads and allows each too few registers. Asking for two blocks at once would halve
/// the registers, but spill.
using LaunchBounds = Kokkos::LaunchBounds<256, 1>;

namespace detail {

inline constexpr int largest_block = LaunchBounds::maxTperB;

template <class Exec, class Bounds = LaunchBounds>
using RangePolicy = Kokkos::RangePolicy<Exec, Bounds, Kokkos::IndexType<int>>;

/// A multiple of this keeps every worker's workspace aligned, and off its neighbours' cache lines.
inline constexpr std::size_t workspace_alignment = 64;

struct TeamShape {
  int size = 1;
  int vector_length = 1;
  std::size_t scratch_bytes = 0;  ///< 0 if the workspace is elsewhere

  template <class Bounds = LaunchBounds, class Exec>
  [[nodiscard]] auto policy(const Exec& exec, int teams) const {
    Kokkos::TeamPolicy<Exec, Bounds> result(exec, teams, size, vector_length);
    return result.set_scratch_size(0, Kokkos::PerTeam(scratch_bytes));
  }
};

inline void require_at_most(const char* name, int value, int most) {
  if (value > most) {
    refuse(name, " is ", value, ", but this back end and mapping allow at most ", most);
  }
}

/// Chooses the sizes that `asked` leaves 0, for a team that divides `shares` points or components.
/// `most_threads(policy)` is what the back end allows the kernel.
template <class Bounds = LaunchBounds, class Exec, class MostThreads>
TeamShape fit_team(const Exec& exec, int shares, std::size_t workspace_bytes,
                   const TeamShape& asked, const MostThreads& most_threads) {
  using Policy = Kokkos::TeamPolicy<Exec, Bounds>;
  const int warp = std::min(Policy::vector_length_max(), largest_block);
  require_at_most("vector_length", asked.vector_length, warp);
  TeamShape team;
  // Threads alone fill the warps as well as lanes do, and need one reduction instead of two.
  team.vector_length = std::max(asked.vector_length, 1);
  const std::size_t padded = workspace_bytes + workspace_alignment;
  if (padded <= static_cast<std::size_t>(team.policy<Bounds>(exec, 1).scratch_size_max(0))) {
    team.scratch_bytes = padded;
  }
  const int most =
      std::min(largest_block / team.vector_length, most_threads(team.policy<Bounds>(exec, 1)));
  require_at_most("team_size", asked.size, most);
  // Whole warps, and no more of them than there is work to share.
  const int wanted = on_host<Exec> ? 1 : (shares + warp - 1) / warp * warp / team.vector_length;
  team.size = asked.size > 0 ? asked.size : std::min(wanted, most);
  return team;
}

struct Workspaces {
  char* first = nullptr;  ///< null if they are in the teams' scratch
  std::size_t bytes = 0;  ///< of each

  KOKKOS_FUNCTION void* of_thread(int worker) const { return first + worker * bytes; }

  template <class Member>
  KOKKOS_FUNCTION void* of_team(const Member& member) const {
    return first == nullptr ? member.team_scratch(0).get_shmem_aligned(bytes, 8)
                            : of_thread(member.league_rank());
  }
};

/// As many as keep the device busy with `tasks`, and their memory.
template <class Exec>
struct Workers {
  TeamShape team;
  int count = 0;
  Workspaces workspaces;
  Buffer<char, Exec> storage;

  Workers() = default;
  Workers(const Exec& exec, const TeamShape& shape, int tasks, std::size_t bytes)
      : team(shape), workspaces{nullptr, bytes} {
    const int resident = std::max(1, exec.concurrency() / (team.size * team.vector_length));
    count = !on_host<Exec> && bytes == 0 ? tasks : std::min(tasks, resident);
    if (team.scratch_bytes > 0 || bytes == 0) return;
    // More would crowd a GPU's memory without filling it any better.
    constexpr std::size_t ample_bytes = std::size_t{1} << 32;
    count = static_cast<int>(
        std::min<std::size_t>(count, std::max<std::size_t>(ample_bytes / bytes, 1)));
    storage = {exec, "restage::workspace", count * bytes + workspace_alignment};
    const auto address = reinterpret_cast<std::uintptr_t>(storage.data());
    workspaces.first = storage.data() + -address % workspace_alignment;
  }
};

}  // namespace detail
}  // namespace restage
