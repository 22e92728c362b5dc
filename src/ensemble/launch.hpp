// The kernels, and how they map to hardware.
#pragma once

#include <restage/ensemble/planning.hpp>
#include <restage/kernels/concepts.hpp>
#include <restage/kernels/driver.hpp>
#include <restage/kernels/field.hpp>
#include <restage/kernels/system.hpp>
#include <restage/methods/messages.hpp>

namespace restage {

enum class Mapping {
  simd,    ///< A thread takes a pack of instances, one in each lane: the CPU's way.
  thread,  ///< A thread takes one instance: a GPU's way for a system.
  team     ///< A team takes one field and its threads share the points: a GPU's way for a field.
};

namespace detail {

template <class Exec>
inline constexpr bool on_host = Kokkos::SpaceAccessibility<Exec, Kokkos::HostSpace>::accessible;

template <class Model, class Exec>
inline constexpr Mapping usual_mapping =
    on_host<Exec> ? Mapping::simd : (is_field<Model> ? Mapping::team : Mapping::thread);

/// A field keeps the processor busy with several points, and a large system with its components.
template <class Model, Mapping Way, class T = RealOf<Model>>
using LanesFor = std::conditional_t<
    Way == Mapping::simd && (native_width<T> > 1),
    Lanes<T, native_width<T>, !is_field<Model> && components<Model> <= 3 ? 2 : 1>, Lanes<T>>;

template <class Model, class L, class Crew>
using ShapeOf =
    std::conditional_t<is_field<Model>, Field<Rebind<Model, L>, Crew>, System<Rebind<Model, L>>>;

template <class Model>
Outline outline_of() {
  bool periodic = false;
  if constexpr (is_field<Model>) periodic = Model::boundary == Boundary::periodic;
  return {components<Model>,
          is_field<Model>,
          periodic,
          {has_fast<Model>, has_explicit<Model>, has_implicit<Model>}};
}

/// A multiple of this keeps every worker's workspace aligned, and off its neighbours' cache lines.
inline constexpr std::size_t workspace_alignment = 64;

template <class Model, Mapping Way>
constexpr std::size_t workspace_bytes(int points, int slots) {
  using Crew = std::conditional_t<Way == Mapping::team,
                                  Team<typename Kokkos::TeamPolicy<>::member_type>, Solo>;
  const std::size_t bytes =
      ShapeOf<Model, LanesFor<Model, Way>, Crew>::workspace_bytes(points, slots);
  return (bytes + workspace_alignment - 1) / workspace_alignment * workspace_alignment;
}

/// Hands out instances. Each worker's first pack is fixed, so that neighbouring GPU threads read
/// neighbouring instances; the rest go to whoever is free first.
struct Queue {
  const int* order = nullptr;  ///< null for the natural order
  int count = 0;
  int workers = 0;
  int* tickets = nullptr;  ///< starts at 0
  char* workspace = nullptr;
  std::size_t workspace_bytes = 0;  ///< of each worker
};

/// Each size is 0 where it does not apply.
struct TeamShape {
  int size = 0;
  std::size_t scratch_bytes = 0;
};

template <class Model, Mapping Way>
struct Kernel {
  using L = LanesFor<Model, Way>;
  Batch<Model> batch;
  Queue queue;

  template <class Crew>
  KOKKOS_FUNCTION void work(const Crew& crew, int worker, void* workspace) const {
    ShapeOf<Model, L, Crew> shape(batch.plan, crew, workspace);
    const int reserved = queue.workers * L::count;
    int taken = 0;
    auto next = [&] {
      int ticket = worker * L::count + taken;
      if (taken < L::count) {
        ++taken;
      } else {
        ticket = reserved + (reserved < queue.count ? crew.take_ticket(queue.tickets) : 0);
      }
      if (ticket >= queue.count) return -1;
      return queue.order == nullptr ? ticket : queue.order[ticket];
    };
    Driver(shape, batch).run(next);
  }

  KOKKOS_FUNCTION void operator()(int worker) const {
    work(Solo{}, worker, queue.workspace + worker * queue.workspace_bytes);
  }

  template <class Member>
    requires(Way == Mapping::team && !std::is_integral_v<Member>)
  KOKKOS_FUNCTION void operator()(const Member& member) const {
    void* const workspace = queue.workspace == nullptr
                                ? member.team_scratch(0).get_shmem_aligned(queue.workspace_bytes, 8)
                                : queue.workspace + member.league_rank() * queue.workspace_bytes;
    work(Team<Member>{&member}, member.league_rank(), workspace);
  }
};

/// All that instantiates a kernel is here, and is not inline, so that `extern template` lets many
/// sources share one copy.
template <class Model, class Exec, Mapping Way = usual_mapping<Model, Exec>>
struct Launcher {
  /// Throws std::invalid_argument if the back end cannot run teams of the size asked for.
  static TeamShape choose_team(const Exec& exec, int asked, int points, std::size_t bytes);
  static void launch(const Exec& exec, const Batch<Model>& batch, const Queue& queue,
                     const TeamShape& team);
};

template <class Model, class Exec, Mapping Way>
TeamShape Launcher<Model, Exec, Way>::choose_team([[maybe_unused]] const Exec& exec, int asked,
                                                  [[maybe_unused]] int points,
                                                  [[maybe_unused]] std::size_t bytes) {
  TeamShape team;
  int most = 1;
  if constexpr (Way == Mapping::team) {
    Kokkos::TeamPolicy<Exec> policy(exec, 1, 1);
    const std::size_t padded = bytes + workspace_alignment;
    if (padded <= static_cast<std::size_t>(policy.scratch_size_max(0))) {
      team.scratch_bytes = padded;
      policy.set_scratch_size(0, Kokkos::PerTeam(padded));
    }
    most = policy.team_size_max(Kernel<Model, Way>{}, Kokkos::ParallelForTag{});
    // Whole warps, and no more of them than there are points to share.
    const int warp = policy.vector_length_max();
    const int wanted = on_host<Exec> ? 1 : Kokkos::min((points + warp - 1) / warp * warp, 256);
    team.size = asked > 0 ? asked : Kokkos::min(wanted, most);
  }
  if (asked > most) {
    refuse("team_size is ", asked, ", but this back end and mapping allow at most ", most);
  }
  return team;
}

template <class Model, class Exec, Mapping Way>
void Launcher<Model, Exec, Way>::launch(const Exec& exec, const Batch<Model>& batch,
                                        const Queue& queue,
                                        [[maybe_unused]] const TeamShape& team) {
  const Kernel<Model, Way> kernel{batch, queue};
  static_assert(sizeof(kernel) < 512,
                "a larger functor goes through constant memory, which fences");
  if constexpr (Way == Mapping::team) {
    Kokkos::TeamPolicy<Exec> policy(exec, queue.workers, team.size);
    policy.set_scratch_size(0, Kokkos::PerTeam(team.scratch_bytes));
    Kokkos::parallel_for("restage::advance", policy, kernel);
  } else {
    using Policy = Kokkos::RangePolicy<Exec, Kokkos::IndexType<int>>;
    Policy policy(exec, 0, queue.workers);
    Kokkos::parallel_for("restage::advance", policy.set_chunk_size(1), kernel);
  }
}

}  // namespace detail
}  // namespace restage
