// Finds the pattern of a model's Jacobian, and puts it where the kernels can read it.
#pragma once

#include <restage/ensemble/ordering.hpp>
#include <restage/ensemble/workers.hpp>
#include <restage/kernels/linear/linearisation.hpp>

namespace restage::detail {

/// Fills in `pattern` for these parts, and returns its ordering. `shared` and `tables` are in the
/// memory of `exec`.
template <class Packed, class Exec>
Ordering find_pattern(const Exec& exec, int parts, const void* shared, Sparsity& pattern,
                      Buffer<int, Exec>& tables) {
  using Look = MarkEntries<Packed>;
  std::vector<char> marks(Look::bytes);
  if constexpr (has_shared<Packed> && !on_host<Exec>) {
    const Buffer<char, Exec> found(exec, "restage::marks", marks.size());
    found.zero(exec);
    Kokkos::parallel_for("restage::mark_entries", RangePolicy<Exec>(exec, 0, 1),
                         Look{found.data(), parts, shared});
    download(exec, marks.data(), found.data(), marks.size());
  } else {
    exec.fence("restage::mark_entries");
    Look{marks.data(), parts, shared}(0);
  }
  if (marks[Look::stray] != 0) {
    refuse("restage: the model's Jacobian adds an entry outside rows and columns 0 to ",
           matrix_size<Packed> - 1, "; any past its unknowns must be declared as `intermediates`");
  }
  Ordering ordering({marks.data(), Look::drift}, components<Packed>, matrix_size<Packed>,
                    value_capacity<Packed>);
  tables = {exec, "restage::pattern", ordering.tables().size()};
  upload(exec, tables.data(), ordering.tables().data(), ordering.tables().size());
  pattern = ordering.at(tables.data());
  pattern.drifts = marks[Look::drift] != 0;
  return ordering;
}

/// Keeps the tables of a plan's patterns alive.
template <class Exec>
struct Patterns {
  Buffer<int, Exec> stiff, implicit;

  /// Finds those that the plan needs. A field's slow parts have a band instead.
  template <class Model, class T>
  void find([[maybe_unused]] const Exec& exec, [[maybe_unused]] Plan<T>& plan) {
    using Packed = Rebind<Model, Lanes<T>>;
    if constexpr (has_pattern<Packed>) {
      if (plan.stiff_inner || (plan.whole_jacobian && !is_field<Model>)) {
        const Ordering ordering =
            find_pattern<Packed>(exec, plan.stiff_inner ? fast_only : every_part, plan.shared,
                                 plan.stiff_pattern, stiff);
        const auto more = static_cast<T>(std::max((1 + ordering.relative_cost()) / 2, 1.0));
        plan.switching.stiff_cost *= more;
        plan.switching.break_even *= more;
      }
      if (has_implicit<Model> && !plan.single_rate && !is_field<Model>) {
        find_pattern<Packed>(exec, implicit_only, plan.shared, plan.implicit_pattern, implicit);
      }
      const auto values = [](const Sparsity& of) { return (of.dense ? 1 : 2) * (of.entries + 1); };
      plan.matrix_entries = std::max(values(plan.stiff_pattern), values(plan.implicit_pattern));
    }
  }
};

}  // namespace restage::detail
