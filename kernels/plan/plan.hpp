// A method and its options as plain data for the kernels. This header needs no Kokkos.
#pragma once

#include <cstdint>
#include <restage/kernels/plan/sparsity.hpp>

namespace restage {

enum class Controller : int { decoupled, h_tol, constant_constant };

namespace detail {

inline constexpr int max_components = 256;
inline constexpr int max_stages = 16;
inline constexpr int max_powers = 4;
/// Of the polynomials of dense output: a multirate step's, and the most for a single-rate one.
inline constexpr int window_degree = 5, max_degree = 8;
/// A third-order substep holds eight vectors, and past this size they exceed a GPU thread's 255
/// registers.
inline constexpr int largest_system_of_a_thread = 15;

/// Up to this size, a single-rate step is compiled for its table and keeps its slopes in registers.
inline constexpr int largest_small_system = 8;

enum class Inner : int {
  heun,
  bogacki_shampine,
  zonneveld,
  dormand_prince,
  rodas4,
  tsitouras,
  prince_dormand,
  rodas5p
};
inline constexpr int max_inner_stages = 13, max_rosenbrock_stages = 8;

/// The plans that a kernel serves. On a GPU a kernel gets the registers and the stack of the most
/// demanding function that it could call, so the common plans have kernels of their own.
enum class Scope {
  single_rate,  ///< fixed explicit single-rate steps of a small system
  lean,         ///< light, at fixed multirate steps with linear forcing and no scratch vectors
  light,        ///< no Rosenbrock method, and no inner order above 3
  full
};

/// A slow step works on numbered vectors, each as large as the instance's state.
namespace slot {
inline constexpr int none = -1;
inline constexpr int embedding = 0;
inline constexpr int stage = 1;
inline constexpr int spare_stage = 2;
inline constexpr int carried = embedding;  ///< dense output's fast solve, once a step is judged
inline constexpr int trial = 3;            ///< scratch of the fast and the implicit solves
inline constexpr int known = 4;            ///< the explicit part of an implicit stage
inline constexpr int drift = known;        ///< H df/dt, in a Rosenbrock step
inline constexpr int side = 5;             ///< what a linear solve was given
inline constexpr int state = 6;            ///< the last accepted state, which a step only reads
inline constexpr int solution = 7;
inline constexpr int first_slope = 8;
inline constexpr int capacity = first_slope + 2 * max_stages + window_degree + 1;
/// A lean plan uses none before `state`, and a lean system none from this one on.
inline constexpr int lean_end = first_slope + 8;
}  // namespace slot

template <class T>
struct Term {
  int slope;
  T weight;
};

/// A range of a program's terms or rows.
struct Range {
  int begin = 0, end = 0;
};

/// One stage of any family. Times are in units of the slow step H, and `scale` is 1 except in
/// dense output, where it is the position in the step, and the fast solve goes on from the last.
///
///     v      = source, advanced from `from` to scale `to` by v' = fF + sum_k (time - origin)^k
///     forcing[k] target = v + H sum_k scale^k correction[k] + H diagonal fI(scale `time`, target)
///
/// Then fE + fI and fI at the target go to `slow` and `implicit`.
template <class T>
struct Row {
  int source = slot::state, target = slot::state;
  T origin = 0, from = 0, to = 0;
  int substeps = 0;  ///< at fixed steps; 0 if the row has no fast solve
  int correction_powers = 0;
  Range forcing[max_powers], correction[max_powers + 1];
  T diagonal = 0, time = 0;
  int guess = slot::state;    ///< a vector from which Newton's method may start
  int scratch = slot::trial;  ///< one that a linear implicit solve may overwrite
  int slow = slot::none, implicit = slot::none;
  bool feeds_next = false;  ///< the next row's sum can be formed while its slope is evaluated
  bool counts_fast_error = true;
  bool follows_solution = false;  ///< its fast solve is part of the way to the solution
};

template <class T>
struct Program {
  static constexpr int max_rows = max_stages + 30;
  static constexpr int max_terms = max_stages * max_stages * (max_powers + 3);

  Range step;  ///< the rows of one slow step; a Rosenbrock method has a `StageTable` instead
  /// These improve the embedding, and may leave a second one in `check`.
  Range estimate;
  int check = slot::none;
  /// Dense output is a polynomial through `degree` + 1 evenly spaced values, from slot `nodes` on.
  /// For a single-rate method `dense_setup` gives them. For a multirate one `dense_output` leaves
  /// the value at any position in `slot::stage`, and a step may need several polynomials.
  Range dense_setup, dense_output;
  int nodes = slot::none, degree = 0;
  int stages = 0;
  int slopes[max_stages] = {};  ///< where the stages of an explicit single-rate method keep theirs
  /// The solution's, if it is the first of the next step too. Then no row evaluates the first.
  int reused_slope = slot::none;
  int embedding_order = 0;
  int slots = 0;
  bool single_rate = false;  ///< whether the slow slopes include fF
  bool rosenbrock = false;
  double reach = 1;  ///< the latest time that a step evaluates, in units of H
  Row<T> rows[max_rows];
  Term<T> terms[max_terms];
};

/// A time on which a step must end, times the plan's direction.
struct Stop {
  double time;
  double next_jump;  ///< the first discontinuity at or after `time`, or infinity
};

/// An inner method as data, in the transformed form that needs no product with the Jacobian:
///     (I - h gamma J) u_i = h gamma f(t + c_i h, y + sum_j a_ij u_j) + gamma sum_j g_ij u_j
///                           + h^2 gamma d_i df/dt
/// The step adds sum_j b_j u_j. An explicit method has gamma = 1, and 0 for J, g and d.
template <class T>
struct StageTable {
  static constexpr int capacity = max_inner_stages;
  int stages = 0;
  int solution_stages = 0;  ///< stages after these serve the error estimate alone
  T gamma = 1;
  T c[capacity] = {}, d[capacity] = {};
  T a[capacity][capacity] = {}, g[capacity][capacity] = {};
  T b[capacity] = {}, error[capacity] = {};
};

/// A method of the substeps, or a single-rate one.
template <class T>
struct InnerPlan {
  Inner id = Inner::heun;
  int embedding_order = 0;
  T exponent = 0;                     ///< of the squared error, in the fast steps' controller
  int evaluations_between_nodes = 0;  ///< more could hide a spike from dense output
  StageTable<T> table;
};

/// When an instance changes between an explicit and a stiff method. Steps and substeps are measured
/// in units of the quickest mode's time scale.
template <class T>
struct Switching {
  T explicit_limit = 0;  ///< past this, stability has a say in an explicit step
  T stiff_cost = 0;      ///< of a step, in explicit steps
  T break_even = 0;      ///< the stiff step that is as quick as explicit ones at their longest
  T fast_span = 0;       ///< of the fast solves of one slow step together, in units of it
  T fast_solves = 0;
};

/// What a plan asks of its kernel and its workspace.
struct Demands {
  int points = 1;
  int slots = 0;
  int matrix_entries = 0;  ///< that a team needs for a Jacobian and its sparse factors
  bool whole_jacobian = false, stiff_inner = false;
  bool switches = false;  ///< whether each instance chooses between two methods
  bool single_rate = false;
  Scope scope = Scope::full;  ///< the narrowest that serves it
};

template <class T>
struct Plan : Demands {
  Program<T> program;
  /// Takes the steps in which `program` would reach past a discontinuity or a guarded end, or the
  /// stiff steps of a single-rate plan that switches.
  Program<T> alternate;
  InnerPlan<T> inners[2];  ///< the explicit one and the stiff one
  bool always_stiff = false;
  Switching<T> switching;
  /// Of the whole right-hand side or the fast part, whichever the stiff method takes; and of fI.
  Sparsity stiff_pattern, implicit_pattern;
  /// Whether a small system takes compiled steps of an explicit method in place of the rows.
  bool compiled_steps = false;
  Controller controller = Controller::decoupled;
  bool adaptive = false, dense_output = false, stay_within_span = false, any_non_negative = false;
  double direction = 1;  ///< -1 if time runs backward
  const void* shared = nullptr;
  double fixed_step = 0, first_step = 0, min_step = 0, max_step = 0;
  int substeps = 0;
  std::int64_t max_steps = 0, max_fast_evals = 0;
  std::int64_t max_steps_without_end = 0;  ///< 0 if the end time must be finite
  int stop_count = 0;
  T dx = 0;
  T rtol = 0;
  T strictness = 1;        ///< Decoupled and H-Tol multiply their estimates by this
  T safety = 1;            ///< and their slow steps by this
  T first_fraction = 0;    ///< the first step, as a fraction of the problem's time scale
  T newton_tolerance = 0;  ///< as a fraction of the error tolerance
  T atol[max_components] = {};
  bool non_negative[max_components] = {};
};

}  // namespace detail
}  // namespace restage
