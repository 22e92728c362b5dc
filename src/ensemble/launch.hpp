// The kernels, and how they map to hardware.
#pragma once

#include <restage/ensemble/planning.hpp>
#include <restage/kernels/model/concepts.hpp>
#include <restage/kernels/shapes/field.hpp>
#include <restage/kernels/shapes/spread_system.hpp>
#include <restage/kernels/shapes/system.hpp>
#include <restage/kernels/stepping/driver.hpp>
#include <restage/methods/messages.hpp>

namespace restage {

enum class Mapping {
  simd,    ///< A thread takes a pack of instances, one in each lane: the CPU's way.
  thread,  ///< A thread takes one instance: a GPU's way for a small system.
  team     ///< A team shares one instance: a GPU's way for a field or a large system.
};

namespace detail {

template <class Exec>
inline constexpr bool on_host = Kokkos::SpaceAccessibility<Exec, Kokkos::HostSpace>::accessible;

/// A third-order substep holds eight vectors, and past this size they exceed a GPU thread's 255
/// registers.
inline constexpr int largest_system_of_a_thread = 15;

template <class Model>
inline constexpr bool needs_team =
    is_field<Model> || components<Model> > largest_system_of_a_thread;

template <class Model, class Exec>
inline constexpr Mapping usual_mapping =
    on_host<Exec> ? Mapping::simd : (needs_team<Model> ? Mapping::team : Mapping::thread);

/// A field keeps the processor busy with several points, and a large system with its components.
template <class Model, Mapping Way, class T = RealOf<Model>>
using LanesFor = std::conditional_t<
    Way == Mapping::simd && (native_width<T> > 1),
    Lanes<T, native_width<T>, !is_field<Model> && components<Model> <= 3 ? 2 : 1>, Lanes<T>>;

template <class Model, class L, class Crew>
using ShapeOf = std::conditional_t<is_field<Model>, Field<Rebind<Model, L>, Crew>,
                                   std::conditional_t<Crew::alone, System<Rebind<Model, L>>,
                                                      SpreadSystem<Rebind<Model, L>, Crew>>>;

/// A GPU kernel gets the registers of the most demanding function that it could call, so light
/// plans have a kernel of their own. It shares all its functions' code with the other.
template <class Shape>
struct LightShape : Shape {
  using Shape::Shape;
  static constexpr bool takes_rosenbrock_rows = false;

  template <class... Arguments>
  KOKKOS_INLINE_FUNCTION bool solve_fast(Arguments&&... arguments) {
    return Shape::template solve_fast<true>(arguments...);
  }
};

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
constexpr std::size_t workspace_bytes(const Demands& demands) {
  using Crew = std::conditional_t<Way == Mapping::team,
                                  Team<typename Kokkos::TeamPolicy<>::member_type>, Solo>;
  const std::size_t bytes = ShapeOf<Model, LanesFor<Model, Way>, Crew>::workspace_bytes(demands);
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

struct TeamShape {
  int size = 1;
  int vector_length = 1;
  std::size_t scratch_bytes = 0;  ///< 0 if the workspace is elsewhere
};

/// Without a bound, HIP plans for blocks of 1,024 threads and allows each too few registers.
inline constexpr int largest_block = 256;

template <class Model, Mapping Way, bool Light>
struct Kernel {
  using L = LanesFor<Model, Way>;
  Batch<Model> batch;
  Queue queue;

  template <class Crew>
  KOKKOS_FUNCTION void work(const Crew& crew, int worker, void* workspace) const {
    using Shape = ShapeOf<Model, L, Crew>;
    std::conditional_t<Light, LightShape<Shape>, Shape> shape(batch.plan, crew, workspace);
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
  /// Chooses the sizes that `asked` leaves 0. Throws std::invalid_argument if the back end cannot
  /// run the others.
  static TeamShape choose_team(const Exec& exec, const Demands& demands, const TeamShape& asked);
  static void launch(const Exec& exec, const Demands& demands, const Batch<Model>& batch,
                     const Queue& queue, const TeamShape& team);

 private:
  /// Asking for two blocks at once would halve the registers, but spill.
  using Bounds = Kokkos::LaunchBounds<largest_block, 1>;

  template <class Use>
  static void with_kernel(const Demands& demands, const Batch<Model>& batch, const Queue& queue,
                          const Use& use) {
    if constexpr (Way != Mapping::simd && !(Way == Mapping::team && !is_field<Model>)) {
      if (demands.light) return use(Kernel<Model, Way, true>{batch, queue});
    }
    use(Kernel<Model, Way, false>{batch, queue});
  }
};

template <class Model, class Exec, Mapping Way>
TeamShape Launcher<Model, Exec, Way>::choose_team([[maybe_unused]] const Exec& exec,
                                                  [[maybe_unused]] const Demands& demands,
                                                  const TeamShape& asked) {
  const auto check = [](const char* name, int value, int most) {
    if (value > most)
      refuse(name, " is ", value, ", but this back end and mapping allow at most ", most);
  };
  TeamShape team;
  if constexpr (Way == Mapping::team) {
    using Policy = Kokkos::TeamPolicy<Exec, Bounds>;
    const int warp = std::min(Policy::vector_length_max(), largest_block);
    check("vector_length", asked.vector_length, warp);
    // Threads alone fill the warps as well as lanes do, and need one reduction instead of two.
    team.vector_length = std::max(asked.vector_length, 1);
    Policy policy(exec, 1, 1, team.vector_length);
    const std::size_t padded = workspace_bytes<Model, Way>(demands) + workspace_alignment;
    if (padded <= static_cast<std::size_t>(policy.scratch_size_max(0))) {
      team.scratch_bytes = padded;
      policy.set_scratch_size(0, Kokkos::PerTeam(padded));
    }
    int most = largest_block / team.vector_length;
    with_kernel(demands, {}, {}, [&](const auto& kernel) {
      most = std::min(most, policy.team_size_max(kernel, Kokkos::ParallelForTag{}));
    });
    check("team_size", asked.size, most);
    // Whole warps, and no more of them than there are points or components to share.
    const int shares = is_field<Model> ? demands.points : components<Model>;
    const int wanted = on_host<Exec> ? 1 : (shares + warp - 1) / warp * warp / team.vector_length;
    team.size = asked.size > 0 ? asked.size : std::min(wanted, most);
  } else {
    check("team_size", asked.size, 1);
    check("vector_length", asked.vector_length, 1);
  }
  return team;
}

template <class Model, class Exec, Mapping Way>
void Launcher<Model, Exec, Way>::launch(const Exec& exec, const Demands& demands,
                                        const Batch<Model>& batch, const Queue& queue,
                                        [[maybe_unused]] const TeamShape& team) {
  with_kernel(demands, batch, queue, [&](const auto& kernel) {
    static_assert(sizeof(kernel) < 512,
                  "a larger functor goes through constant memory, which fences");
    if constexpr (Way == Mapping::team) {
      Kokkos::TeamPolicy<Exec, Bounds> policy(exec, queue.workers, team.size, team.vector_length);
      policy.set_scratch_size(0, Kokkos::PerTeam(team.scratch_bytes));
      Kokkos::parallel_for("restage::advance", policy, kernel);
    } else {
      Kokkos::RangePolicy<Exec, Bounds, Kokkos::IndexType<int>> policy(exec, 0, queue.workers);
      Kokkos::parallel_for("restage::advance", policy.set_chunk_size(1), kernel);
    }
  });
}

}  // namespace detail
}  // namespace restage
