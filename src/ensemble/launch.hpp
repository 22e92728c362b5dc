// The kernels, and how they map to hardware.
#pragma once

#include <restage/ensemble/planning.hpp>
#include <restage/ensemble/workers.hpp>
#include <restage/kernels/model/concepts.hpp>
#include <restage/kernels/shapes/field.hpp>
#include <restage/kernels/shapes/spread_system.hpp>
#include <restage/kernels/shapes/system.hpp>
#include <restage/kernels/stepping/driver.hpp>

namespace restage {

enum class Mapping {
  simd,    ///< A thread takes a pack of instances, one in each lane: the CPU's way.
  thread,  ///< A thread takes one instance: a GPU's way for a small system.
  team     ///< A team shares one instance: a GPU's way for a field or a large system.
};

namespace detail {

template <class Model>
inline constexpr bool needs_team =
    is_field<Model> || components<Model> > largest_system_of_a_thread;

/// One GPU thread would need more than 16 kB of stack, which CUDA reserves for every thread that
/// the device can hold.
template <class Model, class Exec>
inline constexpr bool overloads_a_thread = !on_host<Exec> && !is_field<Model> && needs_team<Model>;

// A warning and no error, because such a kernel does run on a GPU with memory to spare.
#define RESTAGE_TOO_LARGE_FOR_A_THREAD                                                           \
  "restage: a system of more than 15 unknowns is too much for one GPU thread, whose stack CUDA " \
  "would reserve many gigabytes for; "

template <class Model, class Exec>
inline constexpr Mapping usual_mapping =
    on_host<Exec> ? Mapping::simd : (needs_team<Model> ? Mapping::team : Mapping::thread);

/// A field keeps the processor busy with several points, and a large system with its components.
template <class Model, Mapping Way, class T = RealOf<Model>>
using LanesFor = std::conditional_t<
    Way == Mapping::simd && (native_width<T> > 1),
    Lanes<T, native_width<T>, !is_field<Model> && components<Model> <= 3 ? 2 : 1>, Lanes<T>>;

template <class Model, class L, class Crew, Scope Served = Scope::full>
using ShapeOf = std::conditional_t<is_field<Model>, Field<Rebind<Model, L>, Crew, Served>,
                                   std::conditional_t<Crew::alone, System<Rebind<Model, L>, Served>,
                                                      SpreadSystem<Rebind<Model, L>, Crew>>>;

/// Calls `use` with the narrowest scope that serves a plan and has a kernel, as a constant.
template <class Model, Mapping Way, class Use>
void with_scope(Scope needed, const Use& use) {
  const auto serve = [&]<Scope Served>() { use(std::integral_constant<Scope, Served>{}); };
  if constexpr (Way == Mapping::thread || (Way == Mapping::team && is_field<Model>)) {
    if constexpr (!has_event<Model>) {
      constexpr bool small = !is_field<Model> && components<Model> <= largest_small_system;
      if constexpr (small) {
        if (needed == Scope::single_rate) return serve.template operator()<Scope::single_rate>();
      }
      // A field's Newton iteration needs scratch vectors.
      if constexpr (small || diffuses_on_a_line<Model> ||
                    (is_field<Model> && !has_implicit<Model>)) {
        if (needed == Scope::lean) return serve.template operator()<Scope::lean>();
      }
    }
    if (needed != Scope::full) return serve.template operator()<Scope::light>();
  }
  serve.template operator()<Scope::full>();
}

template <class Model>
Outline outline_of(Mapping way = Mapping::team) {
  bool periodic = false;
  if constexpr (is_field<Model>) periodic = Model::boundary == Boundary::periodic;
  using Packed = Rebind<Model, Lanes<RealOf<Model>>>;
  return {components<Model>,
          is_field<Model>,
          periodic,
          {has_fast<Model>, has_explicit<Model>, has_implicit<Model>},
          event_count<Packed>,
          stopping_events<Packed> != 0,
          has_discontinuities<Packed>,
          false,
          way == Mapping::simd,
          is_always_stiff<Model>};
}

template <class Model, Mapping Way, Scope Served = Scope::full>
constexpr std::size_t workspace_bytes(const Demands& demands) {
  using Crew = std::conditional_t<Way == Mapping::team,
                                  Team<typename Kokkos::TeamPolicy<>::member_type>, Solo>;
  const std::size_t bytes =
      ShapeOf<Model, LanesFor<Model, Way>, Crew, Served>::workspace_bytes(demands);
  return (bytes + workspace_alignment - 1) / workspace_alignment * workspace_alignment;
}

/// Of the kernel that a launch takes.
template <class Model, Mapping Way>
std::size_t launch_workspace_bytes(const Demands& demands) {
  std::size_t bytes = 0;
  with_scope<Model, Way>(demands.scope, [&](auto scope) {
    bytes = workspace_bytes<Model, Way, decltype(scope)::value>(demands);
  });
  return bytes;
}

/// Hands out instances. Each worker's first pack is fixed, so that neighbouring GPU threads read
/// neighbouring instances; the rest go to whoever is free first.
struct Queue {
  const int* order = nullptr;  ///< null for the natural order
  int count = 0;
  int workers = 0;
  int* tickets = nullptr;  ///< starts at 0
  Workspaces workspaces;
};

/// How many threads of a kernel a multiprocessor must have registers for. With a small state, the
/// hot loops fit in the 64, 128 or 168 registers that this leaves each on an A100.
constexpr unsigned resident_threads(Scope scope, std::size_t state_bytes) {
  if (scope == Scope::full || state_bytes > 24) return largest_block;
  if (scope == Scope::light) return 384;
  return scope == Scope::single_rate && state_bytes <= 12 ? 1024 : 512;
}

/// Kokkos refuses a team unless that many blocks fit with their scratch, so a team asks for one.
template <Mapping Way, unsigned Threads,
          unsigned Blocks = Way == Mapping::team ? 1 : Threads / largest_block>
using BoundsFor = Kokkos::LaunchBounds<Threads / Blocks, Blocks>;

template <class Model, Mapping Way, Scope Served>
struct Kernel {
  using L = LanesFor<Model, Way>;
  using Bounds = BoundsFor<Way, resident_threads(Served, sizeof(StateOf<Model>))>;
  Batch<Model> batch;
  Queue queue;

  template <class Crew>
  KOKKOS_FUNCTION void work(const Crew& crew, int worker, void* workspace) const {
    ShapeOf<Model, L, Crew, Served> shape(batch.plan, crew, workspace);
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
    drive(shape, batch, next);
  }

  KOKKOS_FUNCTION void operator()(int worker) const {
    work(Solo{}, worker, queue.workspaces.of_thread(worker));
  }

  template <class Member>
    requires(Way == Mapping::team && !std::is_integral_v<Member>)
  KOKKOS_FUNCTION void operator()(const Member& member) const {
    work(Team<Member>{&member}, member.league_rank(), queue.workspaces.of_team(member));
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
  template <class Use>
  static void with_kernel(const Demands& demands, const Batch<Model>& batch, const Queue& queue,
                          const Use& use) {
    with_scope<Model, Way>(demands.scope, [&](auto scope) {
      use(Kernel<Model, Way, decltype(scope)::value>{batch, queue});
    });
  }
};

template <class Model, class Exec, Mapping Way>
TeamShape Launcher<Model, Exec, Way>::choose_team([[maybe_unused]] const Exec& exec,
                                                  [[maybe_unused]] const Demands& demands,
                                                  const TeamShape& asked) {
  TeamShape team;
  if constexpr (Way == Mapping::team) {
    with_kernel(demands, {}, {}, [&](auto kernel) {
      team = fit_team<typename decltype(kernel)::Bounds>(
          exec, is_field<Model> ? demands.points : components<Model>,
          launch_workspace_bytes<Model, Way>(demands), asked, [&](const auto& policy) {
            return policy.team_size_max(kernel, Kokkos::ParallelForTag{});
          });
    });
  } else {
    require_at_most("team_size", asked.size, 1);
    require_at_most("vector_length", asked.vector_length, 1);
  }
  return team;
}

template <class Model, class Exec, Mapping Way>
void Launcher<Model, Exec, Way>::launch(const Exec& exec, const Demands& demands,
                                        const Batch<Model>& batch, const Queue& queue,
                                        [[maybe_unused]] const TeamShape& team) {
  with_kernel(demands, batch, queue, [&](auto kernel) {
    using Bounds = typename decltype(kernel)::Bounds;
    static_assert(sizeof(kernel) < 512,
                  "a larger functor goes through constant memory, which fences");
    if constexpr (Way == Mapping::team) {
      Kokkos::parallel_for("restage::advance", team.policy<Bounds>(exec, queue.workers), kernel);
    } else {
      RangePolicy<Exec, Bounds> policy(exec, 0, queue.workers);
      Kokkos::parallel_for("restage::advance", policy.set_chunk_size(1), kernel);
    }
  });
}

}  // namespace detail
}  // namespace restage
