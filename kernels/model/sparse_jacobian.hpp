// Jacobians that are kept by a pattern, and the look at a model that finds it.
#pragma once

#include <restage/kernels/model/jacobian.hpp>
#include <restage/kernels/plan/sparsity.hpp>

namespace restage::detail {

template <class Model>
inline constexpr bool has_pattern =
    components<Model> > largest_written_out || listed_jacobians<Model> != 0;

/// The unknowns, and the intermediates of a listed Jacobian.
template <class Model>
inline constexpr int matrix_size = components<Model>;
template <class Model>
  requires(listed_jacobians<Model> != 0 && Model::intermediates > 0)
inline constexpr int matrix_size<Model> = components<Model> + Model::intermediates;

template <int Parts, class Model, class Add>
KOKKOS_INLINE_FUNCTION void list_entries([[maybe_unused]] const Model& model,
                                         [[maybe_unused]] const TimeOf<Model>& t,
                                         [[maybe_unused]] const StateOf<Model>& y,
                                         [[maybe_unused]] Add& add) {
  if constexpr ((Parts & listed_jacobians<Model> & fast_only) != 0) model.fast_jacobian(t, y, add);
  if constexpr ((Parts & listed_jacobians<Model> & implicit_only) != 0) {
    model.implicit_jacobian(t, y, add);
  }
}

/// A dual number knows whether it depends on a seed at all, whatever the values and through both
/// arms of `where`. So one look serves every instance.
template <class Model>
struct MarkEntries {
  static constexpr int n = components<Model>, size = matrix_size<Model>;
  /// Two flags follow the marks of the matrix: whether the parts depend on the time, and whether
  /// the model has listed an entry outside it.
  static constexpr int drift = size * size, stray = drift + 1, bytes = drift + 2;

  char* marks;  ///< all 0 at first
  int parts;
  const void* shared;

  KOKKOS_FUNCTION void operator()(int /*only*/) const {
    Model model{};
    share_data(model, shared);
    StateOf<Model> y;
    RESTAGE_EACH(i, n, y[i] = 1)
    if ((parts & fast_only) != 0) mark<fast_only>(model, y);
    if constexpr (!is_field<Model>) {
      if ((parts & explicit_only) != 0) mark<explicit_only>(model, y);
      if ((parts & implicit_only) != 0) mark<implicit_only>(model, y);
    }
  }

 private:
  template <int Part>
  RESTAGE_RARE void mark([[maybe_unused]] const Model& model,
                         [[maybe_unused]] const StateOf<Model>& y) const {
    using L = RealOf<Model>;
    if constexpr ((Part & parts_of<Model>) != 0) {
      const auto dual = lift<DualModel<Model>, L>(model);
      const int columns = (Part & listed_jacobians<Model>) != 0 ? 0 : n;
      for (int j = -1; j < columns; ++j) {
        const auto time = time_terms(dual, Dual<L>(L(1), L(1), j < 0));
        const auto slope = sum_of_parts<Part>(dual, time, Dual<L>(0), seeded(y, j));
        for (int i = 0; i < n; ++i) {
          if (slope[i].varies) marks[j < 0 ? drift : i * size + j] |= is_differentiated;
        }
      }
      const auto add = [&](int i, int j, const L& /*value*/) {
        marks[i < 0 || i >= size || j < 0 || j >= size ? stray : i * size + j] |= is_listed;
      };
      list_entries<Part>(model, time_terms(model, L(1)), y, add);
    }
  }
};

/// The direction along all columns of one colour.
template <class L>
struct OfColour {
  const int* colour_of;
  int colour;

  KOKKOS_INLINE_FUNCTION L operator[](int j) const { return colour_of[j] == colour ? 1 : 0; }
};

/// `scratch` has room for a dense matrix.
template <int Parts, class Crew, class Model, class L>
RESTAGE_HOT void sparse_jacobian(const Crew& crew, const Sparsity& pattern, L* values,
                                 [[maybe_unused]] L* scratch, const Model& model,
                                 const TimeOf<Model>& t, [[maybe_unused]] const L& x,
                                 const StateOf<Model>& y) {
  [[maybe_unused]] constexpr int n = components<Model>;
  constexpr int written = Parts & written_jacobians<Model>;
  constexpr int listed = Parts & listed_jacobians<Model>;
  const int* const places = pattern.places;
  crew.share(0, pattern.entries + 1, [&](int entry) { values[entry] = 0; });
  if constexpr (Parts != (written | listed)) {
    // Copies cannot alias the result, so the values are computed once for all colours.
    constexpr bool copies = Crew::alone && !strains_stack<n>;
    const std::conditional_t<copies, Model, const Model&> own_model = model;
    const std::conditional_t<copies, StateOf<Model>, const StateOf<Model>&> own_y = y;
    const TimeOf<Model> time = t;
    const L position = x;
    crew.share(0, pattern.colours, [&](int colour) {
      const OfColour<L> direction = {pattern.colour_of, colour};
      const StateOf<Model> slopes = derivative_along<(Parts & ~(written | listed))>(
          own_model, time, position, own_y, direction);
      const auto* const end = pattern.picks + pattern.first_pick[colour + 1];
      for (const auto* pick = pattern.picks + pattern.first_pick[colour]; pick != end; ++pick) {
        values[pick->entry] = slopes[pick->row];
      }
    });
  }
  if constexpr ((written | listed) != 0) {
    crew.once([&] {
      const auto add = [=](int i, int j, const L& value) {
        values[places[i * matrix_size<Model> + j]] += value;
      };
      if constexpr (written != 0) {
        auto& matrix = *reinterpret_cast<MatrixOf<Model>*>(scratch);
        written_jacobian<Parts>(matrix, model, t, y);
        for (int k = 0; k < n * n; ++k) add(k / n, k % n, matrix[k / n][k % n]);
      }
      list_entries<Parts>(model, t, y, add);
      values[pattern.entries] = 0;
      // As in `Dual::through_steep`.
      for (int k = 0; listed != 0 && k < pattern.entries; ++k)
        values[k] = finite_or_zero(values[k]);
    });
  }
}

}  // namespace restage::detail
