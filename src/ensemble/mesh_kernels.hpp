// The kernels that a slow step launches when its vectors are the cells of one large mesh.
#pragma once

#include <restage/ensemble/launch.hpp>

namespace restage::detail {

/// The numbered vectors of a step, as `vectors(slot)(cell, component)`.
template <class T>
struct MeshVectors {
  States<T> vectors;
  const Plan<T>* plan;
  int cells, components;

  KOKKOS_FUNCTION Lanes<T> value(int vector, int cell, int i) const {
    return vector == slot::none ? 0 : vectors(vector)(cell, i);
  }
};

/// Between the caller's state and a vector.
template <class T>
struct CopyCells {
  Strided<T> target, source;
  int components;

  KOKKOS_FUNCTION void operator()(int cell) const {
    for (int i = 0; i < components; ++i) target(cell, i) = source(cell, i);
  }
};

/// target = first + second + scale * terms, leaving out a vector that is `slot::none`. All vectors
/// are laid out alike, so it takes their values in order, `Block` at a time.
template <class T, int Block>
struct CombineValues {
  MeshVectors<T> mesh;
  int target, first, second = slot::none;
  T scale = 0;
  const Term<T>* terms = nullptr;
  Range range = {};

  KOKKOS_FUNCTION void operator()(int block) const {
    const int size = mesh.cells * mesh.components;
    if (block < size / Block) return combine<Block>(block * Block);
    for (int k = block * Block; k < size; ++k) combine<1>(k);
  }

 private:
  template <int Count>
  KOKKOS_INLINE_FUNCTION void combine(int start) const {
    const auto values = [&](int vector) { return mesh.vectors(vector).data + start; };
    T sums[Count] = {};
    const auto add = [&](T weight, int vector) {
      const T* const from = values(vector);
      for (int k = 0; k < Count; ++k) sums[k] += weight * from[k];
    };
    for (int j = range.begin; j < range.end; ++j) add(terms[j].weight, terms[j].slope);
    for (T& sum : sums) sum *= scale;
    if (first != slot::none) add(1, first);
    if (second != slot::none) add(1, second);
    T* const to = values(target);
    for (int k = 0; k < Count; ++k) to[k] = sums[k];
  }
};

/// As `Pack::inspect`.
template <class T>
struct InspectCells {
  MeshVectors<T> mesh;
  int vector, other;

  KOKKOS_FUNCTION void operator()(int cell, T& squares, T& not_finite, T& negatives) const {
    for (int i = 0; i < mesh.components; ++i) {
      const T y = mesh.vectors(vector)(cell, i);
      const T weight =
          error_weight(mesh.vectors(slot::state)(cell, i), y, mesh.plan->atol[i], mesh.plan->rtol);
      const T error = other == slot::none ? 0 : (y - mesh.vectors(other)(cell, i)) * weight;
      squares += error * error;
      not_finite += y * 0;
      if (mesh.plan->non_negative[i] && y < 0) negatives -= y * weight;
    }
  }
};

template <class T>
struct GaugeCells {
  MeshVectors<T> mesh;
  Gauge gauge;
  T scale;

  KOKKOS_FUNCTION void operator()(int cell, T& sum) const {
    for (int i = 0; i < mesh.components; ++i) {
      const auto value = [&](int vector) { return mesh.value(vector, cell, i); };
      sum += read_gauge(gauge.kind, value(gauge.y), value(gauge.a), value(gauge.b), Lanes<T>(scale),
                        *mesh.plan, i)
                 .get(0);
    }
  }
};

template <class T>
struct ClipCells {
  MeshVectors<T> mesh;
  int target, source, slope;
  T step;

  KOKKOS_FUNCTION void operator()(int cell) const {
    for (int i = 0; i < mesh.components; ++i) {
      const auto value = [&](int vector) { return mesh.value(vector, cell, i); };
      mesh.vectors(target)(cell, i) =
          clipped(value(slot::state), value(source), step * value(slope), *mesh.plan, i).get(0);
    }
  }
};

/// Adds each cell's fast part to a slope, or as a reduction finds the greatest stiffness.
template <class Cell, class T = RealOf<Cell>>
struct EvaluateCells {
  using Model = Rebind<Cell, Lanes<T>>;
  MeshVectors<T> mesh;
  const Cell* cells;
  std::ptrdiff_t cell_stride;
  int vector, slope;
  T t, step = 0;

  KOKKOS_FUNCTION void operator()(int cell) const {
    const Model model = model_of(cell);
    const StateOf<Model> fast = model.fast(time_terms(model, t), state_of(cell));
    for (int i = 0; i < components<Cell>; ++i) mesh.vectors(slope)(cell, i) += fast[i].get(0);
  }

  KOKKOS_FUNCTION void operator()(int cell, T& greatest) const {
    const Model model = model_of(cell);
    const Lanes<T> own = squared_stiffness<fast_only>(model, time_terms(model, t), Lanes<T>(0),
                                                      state_of(cell), Lanes<T>(step));
    greatest = max(greatest, own.get(0));
  }

  KOKKOS_FUNCTION Model model_of(int cell) const {
    Model model{};
    set_lane(model, 0, cells[cell * cell_stride]);
    share_data(model, mesh.plan->shared);
    return model;
  }

  KOKKOS_FUNCTION StateOf<Model> state_of(int cell) const {
    StateOf<Model> y;
    for (int i = 0; i < components<Cell>; ++i) y[i] = mesh.vectors(vector)(cell, i);
    return y;
  }
};

/// One forced fast solve of every cell, a pack at a time. Each cell keeps its own fast step, and
/// each result is the greatest over the cells.
template <class Cell, Mapping Way>
struct SolveCells {
  using T = RealOf<Cell>;
  using L = LanesFor<Cell, Way>;
  /// A pack's state, and each power of its forcing.
  static constexpr int slots = slot::first_slope + max_powers;

  MeshVectors<T> mesh;
  const Cell* cells;
  std::ptrdiff_t cell_stride;
  T* fast_steps;
  Workspaces workspaces;
  int threads;  ///< that share the packs, unless teams do
  Row<T> row;
  int first_forcing;  ///< the vector that has the sum of the row's terms for the first power
  Step<Lanes<T>> slow_step;

  KOKKOS_FUNCTION void operator()(int thread, T& failure, T& evaluations, T& error) const {
    const std::int64_t packs = (mesh.cells - 1) / L::count + 1;
    const auto first = [&](int of) { return static_cast<int>(packs * of / threads); };
    for (int pack = first(thread); pack < first(thread + 1); ++pack) {
      solve(Solo{}, workspaces.of_thread(thread), pack, failure, evaluations, error);
    }
  }

  template <class Member>
    requires(Way == Mapping::team && !std::is_integral_v<Member>)
  KOKKOS_FUNCTION void operator()(const Member& member, T& failure, T& evaluations,
                                  T& error) const {
    void* const workspace = workspaces.of_team(member);
    for (int cell = member.league_rank(); cell < mesh.cells; cell += member.league_size()) {
      solve(Team<Member>{&member}, workspace, cell, failure, evaluations, error);
    }
  }

 private:
  template <class Crew>
  KOKKOS_FUNCTION void solve(const Crew& crew, void* workspace, int pack, T& failure,
                             T& evaluations, T& error) const {
    ShapeOf<Cell, L, Crew> system(mesh.plan, crew, workspace);
    Step<L> step = broadcast_step();
    Row<T> local = row;
    Term<T> forcing[max_powers];
    for (int k = 0; k < max_powers; ++k) {
      forcing[k] = {slot::first_slope + k, 1};
      local.forcing[k] = {k, row.forcing[k].begin < row.forcing[k].end ? k + 1 : k};
    }
    local.source = local.target = slot::state;
    local.correction_powers = 0;
    for (int lane = 0; lane < L::count; ++lane) {
      const int cell = Kokkos::min(pack * L::count + lane, mesh.cells - 1);
      if (fast_steps[cell] != 0) step.fast_step.set(lane, fast_steps[cell]);
      system.load(lane, cells[cell * cell_stride], one_cell(row.source, cell));
      for (int k = 0; k < max_powers; ++k) {
        if (local.forcing[k].end > k)
          system.load_vector(lane, forcing[k].slope, one_cell(first_forcing + k, cell));
      }
    }
    system.solve_fast(local, forcing, L(row.from), L(row.to), step);
    for (int lane = 0; lane < L::count && pack * L::count + lane < mesh.cells; ++lane) {
      const int cell = pack * L::count + lane;
      crew.once([&] { fast_steps[cell] = step.fast_step.get(lane); });
      system.store(lane, slot::state, one_cell(row.target, cell));
    }
    failure = max(failure, greatest(step.failure));
    evaluations = max(evaluations, greatest(step.fast_evals));
    error = max(error, greatest(step.fast_error));
  }

  KOKKOS_FUNCTION Strided<T> one_cell(int vector, int cell) const {
    return {&mesh.vectors(vector)(cell, 0), 0, mesh.vectors.first.component_stride};
  }

  KOKKOS_FUNCTION Step<L> broadcast_step() const {
    Step<L> step;
    step.t = slow_step.t.get(0);
    step.size = step.fast_step = slow_step.size.get(0);
    step.earliest = slow_step.earliest.get(0);
    step.latest = slow_step.latest.get(0);
    step.fast_tolerance = slow_step.fast_tolerance.get(0);
    step.substeps = slow_step.substeps.get(0);
    step.least_fast_step = slow_step.least_fast_step.get(0);
    step.stiff = slow_step.stiff;
    step.alive = true;
    return step;
  }
};

}  // namespace restage::detail
