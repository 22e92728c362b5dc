#include <algorithm>
#include <bit>
#include <cmath>
#include <restage/ensemble/planning.hpp>
#include <restage/methods/messages.hpp>
#include <restage/methods/rosenbrock_program.hpp>

namespace restage::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

void require_positive(const char* name, double value) {
  if (!(value > 0 && value < infinity))
    refuse(name, " must be positive and finite, but is ", value);
}

void require_not_negative(const char* name, double value) {
  if (!(value >= 0 && value < infinity)) {
    refuse(name, " must be finite and not negative, but is ", value);
  }
}

void require_finite(const char* name, std::span<const double> values) {
  for (const double value : values) {
    if (!std::isfinite(value)) refuse(name, " must be finite, but has the value ", value);
  }
}

void require_embedding(const Table& table) {
  if (table.embedding_order > 0) return;
  std::vector<std::string> embedded = method_names();
  std::erase_if(embedded,
                [](const auto& name) { return Method(name).table().embedding_order == 0; });
  refuse("method ", table.name,
         " has no embedding, so it cannot meet a tolerance; give it a fixed ",
         "step, or choose one of ", listing(embedded));
}

void check_steps(const Options& options) {
  require_not_negative("step", options.step);
  constexpr int most_substeps = 1'000'000;
  if (options.substeps < 1 || options.substeps > most_substeps) {
    refuse("substeps must be from 1 to ", most_substeps, ", but is ", options.substeps);
  }
  require_not_negative("first_step", options.first_step);
  require_not_negative("min_step", options.min_step);
  if (!(options.max_step > 0)) refuse("max_step must be positive, but is ", options.max_step);
  if (options.min_step > options.max_step) {
    refuse("min_step ", options.min_step, " exceeds max_step ", options.max_step);
  }
  if (options.step > 0 &&
      (options.first_step > 0 || options.min_step > 0 || options.max_step < infinity)) {
    refuse("first_step, min_step and max_step are for adaptive steps, but step is ", options.step);
  }
  if (options.max_steps < 0) refuse("max_steps must not be negative, but is ", options.max_steps);
  if (options.max_fast_evals < 0) {
    refuse("max_fast_evals must not be negative, but is ", options.max_fast_evals);
  }
  require_finite("t_start", {&options.t_start, 1});
  require_finite("stops", options.stops);
  require_finite("discontinuities", options.discontinuities);
  if (options.team_size < 0) refuse("team_size must not be negative, but is ", options.team_size);
  if (options.vector_length < 0 ||
      std::popcount(static_cast<unsigned>(options.vector_length)) > 1) {
    refuse("vector_length must be a power of two, but is ", options.vector_length);
  }
}

template <class T>
void plan_tolerances(Plan<T>& plan, const Options& options, const Table& table,
                     const Outline& model) {
  const int components = model.components;
  constexpr double epsilon = std::numeric_limits<T>::epsilon();
  const char* const precision = sizeof(T) == sizeof(float) ? "single" : "double";
  if (!(options.rtol >= 0 && options.rtol < 1)) {
    refuse("rtol must be at least 0 and below 1, but is ", options.rtol);
  }
  if (options.rtol > 0 && options.rtol < 8 * epsilon) {
    refuse("rtol ", options.rtol, " is beyond ", precision, " precision, which can reach ",
           sizeof(T) == sizeof(float) ? "1e-6" : "2e-15");
  }
  if (!options.component_atol.empty() && std::ssize(options.component_atol) != components) {
    refuse("component_atol has ", options.component_atol.size(), " values, but the model has ",
           components, " components");
  }
  for (int i = 0; i < components; ++i) {
    const double atol = options.component_atol.empty() ? options.atol : options.component_atol[i];
    require_not_negative("atol", atol);
    if (atol == 0 && options.rtol == 0)
      refuse("atol and rtol are both 0, but one must be positive");
    constexpr T least = std::numeric_limits<T>::min();
    if ((atol > 0 && atol < least) || atol > std::numeric_limits<T>::max()) {
      refuse("atol ", atol, " is beyond the range of ", precision, " precision");
    }
    plan.atol[i] = std::max(static_cast<T>(atol), least);
  }
  // No weight may ask for less than rounding.
  const bool relative = options.rtol > 0;
  plan.rtol = static_cast<T>(relative ? options.rtol : 16 * epsilon);
  // Local errors add up over many steps, and a root mean square hides the worst unknown. These
  // two keep the true error near the tolerance, as far as rounding allows.
  // At third order, the sum outgrows the tolerance as the steps get many, and the estimates are
  // least sure when they are very few.
  const bool tightens = relative && table.order == 3 && !is_single_rate(table);
  const double many = std::min(std::pow(3e-6 / options.rtol, 0.2), 6.0);
  double more = tightens ? std::max(many, std::clamp(options.rtol / 3e-4, 1.0, 2.0)) : 1;
  // At their limit of stability, explicit steps leave all their error at a grid's few stiffest
  // points.
  if (model.field && is_single_rate(table) && leaves_choice(options)) more = 4;
  plan.strictness = static_cast<T>(relative ? std::min(8 * more, options.rtol / (8 * epsilon)) : 8);
  plan.safety = static_cast<T>(0.8);
  plan.first_fraction =
      static_cast<T>(0.5 * std::pow(plan.rtol, 1.0 / (table.embedding_order + 1)));
  // With no error control to answer to, Newton's method goes on to rounding.
  const double rounding = relative ? 4 * epsilon / options.rtol : 1e-6;
  plan.newton_tolerance = static_cast<T>(plan.adaptive ? std::max(0.01, rounding) : rounding);
}

template <class T>
void plan_model(Plan<T>& plan, const Options& options, const Outline& model) {
  for (const int component : options.non_negative) {
    if (component < 0 || component >= model.components) {
      refuse("non_negative names component ", component, ", but the model's are 0 to ",
             model.components - 1);
    }
    plan.non_negative[component] = plan.any_non_negative = true;
  }
  if (!model.field) {
    if (options.points != 0) refuse("points is for fields, and this model is a system");
    return;
  }
  if (options.points < 3 || options.points > max_points) {
    refuse("points must be from 3 to ", max_points, " for a field, but is ", options.points);
  }
  require_positive("length", options.length);
  plan.points = options.points;
  plan.dx = static_cast<T>(options.length / grid_intervals(options, model));
}

template <class T>
StageTable<T> explicit_table(const InnerMethod& method) {
  const ButcherTable& butcher = *method.table;
  StageTable<T> table = {.stages = butcher.stages, .solution_stages = method.evaluations};
  for (int i = 0; i < butcher.stages; ++i) {
    table.c[i] = static_cast<T>(value(butcher.c[i]));
    table.b[i] = static_cast<T>(value(butcher.b[i]));
    table.error[i] = static_cast<T>(value(butcher.b[i]) - value(butcher.b_embedding[i]));
    for (int j = 0; j < i; ++j) table.a[i][j] = static_cast<T>(value(butcher.a[i][j]));
  }
  return table;
}

template <class T>
InnerPlan<T> plan_inner(const InnerMethod& method, double rtol) {
  InnerPlan<T> inner = {.id = method.id, .embedding_order = method.embedding_order, .table = {}};
  inner.table =
      method.table != nullptr ? explicit_table<T>(method) : stage_table<T>(*method.stiff_table);
  // The I controller's, rounded down to a power of two.
  inner.exponent = T(-0.25) / static_cast<T>(std::bit_floor(unsigned(method.embedding_order)));
  // A spike takes more substeps than this, and the more so the tighter the tolerance.
  const double spike = std::pow(rtol, -1.0 / (method.embedding_order + 1)) / 4;
  inner.evaluations_between_nodes =
      static_cast<int>(std::clamp(spike, 8.0, 32.0)) * inner.table.stages;
  return inner;
}

template <class T>
Switching<T> plan_switching(const Choice& choice, const Program<T>& program, const Outline& model) {
  // With its share of the solves, an evaluation costs this much more in a stiff method.
  const double surcharge = model.field ? 8 : 2;
  const double cost = surcharge * choice.stiff->evaluations / choice.not_stiff->evaluations;
  Switching<T> switching = {
      .explicit_limit = static_cast<T>(0.5 * std::min(choice.not_stiff->stability, 3.5)),
      .stiff_cost = static_cast<T>(cost),
      .break_even = static_cast<T>(0.5 * cost * choice.not_stiff->stability)};
  for (int r = program.step.begin; r < program.step.end; ++r) {
    const Row<T>& row = program.rows[r];
    if (row.substeps == 0) continue;
    switching.fast_span += row.to - row.from;
    ++switching.fast_solves;
  }
  return switching;
}

template <class T>
void plan_methods(Plan<T>& plan, const Options& options, const Choice& choice,
                  const Outline& model) {
  const Table& table = choice.method.table();
  const ProgramRequest request = {model.parts, plan.adaptive, options.substeps,
                                  plan.dense_output || model.events > 0};
  compile(plan.program, table, request);
  plan.single_rate = plan.program.single_rate;
  plan.switches = choice.switches();
  if (plan.single_rate && plan.switches) {
    compile(plan.alternate, Method(choice.stiff->name).table(), request);
  } else if (plan.program.reach > 1 &&
             (options.stay_within_span || !options.discontinuities.empty() ||
              model.discontinuities)) {
    // Its abscissae end at 1, and it is as stable and as accurate as the methods that it stands in
    // for.
    compile(plan.alternate, Method("sr43s").table(), request);
  }
  plan.slots = std::max(plan.program.slots, plan.alternate.slots);
  if (choice.not_stiff != nullptr) plan.inners[0] = plan_inner<T>(*choice.not_stiff, plan.rtol);
  if (choice.stiff != nullptr) plan.inners[1] = plan_inner<T>(*choice.stiff, plan.rtol);
  if (plan.switches) plan.switching = plan_switching(choice, plan.program, model);
  plan.always_stiff = choice.not_stiff == nullptr && (plan.single_rate || model.parts.fast);
  plan.whole_jacobian = choice.stiff != nullptr && plan.single_rate;
  plan.stiff_inner = choice.stiff != nullptr && !plan.single_rate && model.parts.fast;
  plan.matrix_entries = model.components * model.components + 1;
  // At fixed steps, events are watched at every stage.
  plan.compiled_steps = table.family == "erk" && (plan.adaptive || model.events == 0);
}

template <class T>
bool is_lean(const Program<T>& program, const Outline& model) {
  const auto lean = [&](const Row<T>& row) {
    const auto has_terms = [](const Range& range) { return range.begin < range.end; };
    const bool solves = model.field && row.diagonal != 0;
    return std::min(row.target, solves ? row.scratch : slot::state) >= slot::state &&
           std::none_of(row.forcing + 2, row.forcing + max_powers, has_terms);
  };
  return (model.field || program.slots <= slot::lean_end) &&
         std::all_of(program.rows + program.step.begin, program.rows + program.step.end, lean);
}

template <class T>
Scope narrowest_scope(const Plan<T>& plan, const InnerMethod& inner, const Outline& model) {
  if (plan.whole_jacobian || plan.stiff_inner) return Scope::full;
  if (plan.single_rate) return plan.adaptive ? Scope::light : Scope::single_rate;
  if (model.parts.fast && inner.order > 3) return Scope::full;
  const bool lean =
      !plan.adaptive && is_lean(plan.program, model) && is_lean(plan.alternate, model);
  return lean ? Scope::lean : Scope::light;
}

std::int64_t budget(std::int64_t asked, std::int64_t usual, bool adaptive) {
  // Low enough that adding it to a counter cannot overflow.
  constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max() / 4;
  if (asked > 0) return std::min(asked, unlimited);
  return adaptive ? usual : unlimited;
}

}  // namespace

template <class T>
void make_plan(Plan<T>& plan, const Options& options, const Outline& model) {
  const Choice choice = choose(options, model);
  check_steps(options);
  plan.adaptive = options.step == 0;
  if (plan.adaptive) require_embedding(choice.method.table());
  plan_tolerances(plan, options, choice.method.table(), model);
  plan_model(plan, options, model);
  plan.dense_output = plan.adaptive && !options.stop_at_outputs;
  plan_methods(plan, options, choice, model);
  plan.scope = narrowest_scope(plan, choice.first(), model);
  plan.controller = options.controller;
  plan.direction = options.backward ? -1 : 1;
  plan.stay_within_span = options.stay_within_span || plan.program.reach <= 1;
  plan.fixed_step = options.step;
  plan.first_step = options.first_step;
  plan.min_step = options.min_step;
  plan.max_step = options.max_step;
  plan.substeps = options.substeps;
  plan.max_steps = budget(options.max_steps, 1'000'000, plan.adaptive);
  if (model.stopping_event) plan.max_steps_without_end = budget(options.max_steps, 1'000'000, true);
  plan.max_fast_evals = budget(options.max_fast_evals, 100'000'000, plan.adaptive);
  plan.stop_count = static_cast<int>(options.stops.size() + options.discontinuities.size());
}

template void make_plan(Plan<float>&, const Options&, const Outline&);
template void make_plan(Plan<double>&, const Options&, const Outline&);

std::vector<Stop> make_stops(const Options& options) {
  const auto onward = [&](std::vector<double> times) {
    for (double& time : times) time = options.backward ? -time : time;
    return times;
  };
  std::vector<double> jumps = onward(options.discontinuities);
  std::ranges::sort(jumps);
  std::vector<double> times = onward(options.stops);
  times.insert(times.end(), jumps.begin(), jumps.end());
  std::ranges::sort(times);
  std::vector<Stop> stops;
  stops.reserve(times.size());
  for (const double time : times) {
    const auto jump = std::ranges::lower_bound(jumps, time);
    stops.push_back({time, jump == jumps.end() ? infinity : *jump});
  }
  return stops;
}

int grid_intervals(const Options& options, const Outline& model) {
  return model.periodic ? options.points : options.points - 1;
}

void check_output_times(std::span<const double> times, bool backward) {
  require_finite("output times", times);
  const auto turn = std::ranges::adjacent_find(
      times, [&](double a, double b) { return backward ? a < b : a > b; });
  if (turn == times.end()) return;
  refuse("output times must not ", backward ? "rise" : "fall", ", but ", *(turn + 1), " follows ",
         *turn,
         backward ? ", and time runs backward" : "; time runs forward unless `backward` is set");
}

}  // namespace restage::detail
