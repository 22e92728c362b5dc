// SUNDIALS' CVODE, ERKStep and MRIStep, with written Jacobians and memory reused between instances.
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <benchmark/benchmark.h>
#include <cvodes/cvodes.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <memory>
#include "dense_peers.hpp"
#include "equations.hpp"
#include "sundials_session.hpp"

namespace restage::bench {
namespace {

template <class Model>
struct Callbacks : Session {
  explicit Callbacks(const Equations<Model>& problem)
      : Session(problem.size()), equations(problem) {}

  template <int Parts>
  static int slope(double t, N_Vector state, N_Vector result, void* self) {
    static_cast<Callbacks*>(self)->equations.template slope<Parts>(t, NV_DATA_S(state),
                                                                   NV_DATA_S(result));
    return 0;
  }

  template <bool Whole>
  static int jacobian(double t, N_Vector state, N_Vector /*slope*/, SUNMatrix matrix, void* self,
                      N_Vector /*scratch*/, N_Vector /*scratch*/, N_Vector /*scratch*/) {
    static_cast<Callbacks*>(self)->equations.template jacobian<Whole>(
        t, NV_DATA_S(state),
        [&](int row, int column, double value) { SM_ELEMENT_B(matrix, row, column) += value; });
    return 0;
  }

  template <class Attach>
  void use_band_solver(void* solver, Attach attach) {
    const int width = equations.order == Order::by_point ? equations.species : 1;
    SUNMatrix matrix = SUNBandMatrix(equations.size(), width, width, context);
    SUNLinearSolver band = SUNLinSol_Band(y, matrix, context);
    own([=] {
      SUNLinSolFree(band);
      SUNMatDestroy(matrix);
    });
    check(attach(solver, band, matrix));
  }

  void take(const Instance& instance) {
    equations.take(instance);
    load(instance.start);
  }

  Equations<Model> equations;
};

/// BDF with a band solve for the stiff Brusselators, and Adams with fixed-point iteration for the
/// rest.
template <class Model>
Peer cvode(Equations<Model> equations, Order order, bool rare_updates) {
  using Own = Callbacks<Model>;
  constexpr bool stiff = Equations<Model>::field;
  equations.order = order;
  const auto session = std::make_shared<Own>(equations);
  void* solver = CVodeCreate(stiff ? CV_BDF : CV_ADAMS, session->context);
  check(CVodeInit(solver, Own::template slope<detail::every_part>, 0, session->y));
  check(CVodeSetUserData(solver, session.get()));
  check(CVodeSetMaxNumSteps(solver, most_steps));
  std::string name = "Adams";
  if constexpr (stiff) {
    session->use_band_solver(solver, CVodeSetLinearSolver);
    check(CVodeSetJacFn(solver, Own::template jacobian<true>));
    if (rare_updates) {
      check(CVodeSetLSetupFrequency(solver, 200));
      check(CVodeSetJacEvalFrequency(solver, 500));
    }
    name = detail::join("BDF, ", order == Order::by_point ? "exact band" : "tridiagonal",
                        rare_updates ? ", rare updates" : "");
  } else {
    SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(session->y, 0, session->context);
    session->own([=] { SUNNonlinSolFree(iteration); });
    check(CVodeSetNonlinearSolver(solver, iteration));
  }
  session->own([=]() mutable { CVodeFree(&solver); });
  return {name,
          [=](const Instance& instance, const auto& times, double tolerance) {
            session->take(instance);
            check(CVodeReInit(solver, 0, session->y));
            check(CVodeSStolerances(solver, tolerance, tolerance));
            return session->outputs(solver, CVode, times);
          },
          order};
}

template <class Model>
Peer erkstep(const Equations<Model>& equations, const char* table) {
  constexpr ARKRhsFn whole = Callbacks<Model>::template slope<detail::every_part>;
  const auto session = std::make_shared<Callbacks<Model>>(equations);
  void* solver = ERKStepCreate(whole, 0, session->y, session->context);
  session->own([=]() mutable { ARKodeFree(&solver); });
  check(ARKodeSetUserData(solver, session.get()));
  check(ARKodeSetMaxNumSteps(solver, most_steps));
  check(ERKStepSetTableName(solver, table));
  return {table, [=](const Instance& instance, const auto& times, double tolerance) {
            session->take(instance);
            check(ERKStepReInit(solver, whole, 0, session->y));
            check(ARKodeSStolerances(solver, tolerance, tolerance));
            return session->outputs(solver, ARKodeEvolve, times);
          }};
}

/// Fixed steps that end on the outputs, with Bogacki and Shampine's method inside.
template <class Model>
Peer mristep(const Equations<Model>& equations, const char* table, int substeps) {
  using Own = Callbacks<Model>;
  constexpr ARKRhsFn fast = Own::template slope<detail::fast_only>;
  constexpr ARKRhsFn slow_explicit = Own::template slope<detail::explicit_only>;
  constexpr ARKRhsFn slow_implicit = Own::template slope<detail::implicit_only>;
  const auto session = std::make_shared<Own>(equations);
  void* inner = ERKStepCreate(fast, 0, session->y, session->context);
  check(ERKStepSetTableName(inner, "ARKODE_BOGACKI_SHAMPINE_4_2_3"));
  check(ARKodeSetUserData(inner, session.get()));
  MRIStepInnerStepper stepper = nullptr;
  check(ARKodeCreateMRIStepInnerStepper(inner, &stepper));
  void* solver =
      MRIStepCreate(slow_explicit, slow_implicit, 0, session->y, stepper, session->context);
  MRIStepCoupling coupling = MRIStepCoupling_LoadTableByName(table);
  check(MRIStepSetCoupling(solver, coupling));
  MRIStepCoupling_Free(coupling);
  check(ARKodeSetUserData(solver, session.get()));
  check(ARKodeSetMaxNumSteps(solver, most_steps));
  session->use_band_solver(solver, ARKodeSetLinearSolver);
  check(ARKodeSetJacFn(solver, Own::template jacobian<false>));
  if (equations.field) check(ARKodeSetLinear(solver, detail::has_time_terms<Model> ? 1 : 0));
  session->own([=]() mutable {
    ARKodeFree(&solver);
    MRIStepInnerStepper_Free(&stepper);
    ARKodeFree(&inner);
  });
  return {detail::join(table, " with ", substeps, " substeps"),
          [=](const Instance& instance, const auto& times, double tolerance) {
            const double step = times[0] / std::ceil(0.1 / std::cbrt(tolerance));
            session->take(instance);
            check(ERKStepReInit(inner, fast, 0, session->y));
            check(MRIStepReInit(solver, slow_explicit, slow_implicit, 0, session->y));
            check(ARKodeSetFixedStep(inner, step / substeps));
            check(ARKodeSetFixedStep(solver, step));
            check(ARKodeSStolerances(solver, 1e-7, 1e-7));
            return session->outputs(solver, ARKodeEvolve, times);
          }};
}

std::vector<Peer> cvode_peers(const std::string& problem, int points) {
  return with_equations(problem, points, [](const auto& equations) {
    std::vector<Peer> peers = {cvode(equations, Order::by_species, true)};
    if (!equations.field) return peers;
    peers.push_back(cvode(equations, Order::by_species, false));
    for (const bool rare : {true, false}) peers.push_back(cvode(equations, Order::by_point, rare));
    return peers;
  });
}

std::vector<Peer> erkstep_peers(const std::string& problem, int points) {
  std::vector<Peer> peers;
  for (const char* table :
       {"ARKODE_BOGACKI_SHAMPINE_4_2_3", "ARKODE_HEUN_EULER_2_1_2", "ARKODE_ZONNEVELD_5_3_4",
        "ARKODE_TSITOURAS_7_4_5", "ARKODE_VERNER_9_5_6", "ARKODE_VERNER_13_7_8",
        "ARKODE_FEHLBERG_13_7_8"}) {
    peers.push_back(with_equations(
        problem, points, [&](const auto& equations) { return erkstep(equations, table); }));
  }
  return peers;
}

std::vector<Peer> mristep_peers(const std::string& problem, int points) {
  return with_equations(problem, points, []<class Model>(const Equations<Model>& equations) {
    std::vector<Peer> peers;
    if constexpr (detail::has_implicit<Model>) {
      for (const char* table : {"ARKODE_IMEX_MRI_GARK3b", "ARKODE_IMEX_MRI_SR32"}) {
        for (const int substeps : {8, 4, 16, 2})
          peers.push_back(mristep(equations, table, substeps));
      }
    }
    return peers;
  });
}

struct DenseCallbacks : Session {
  explicit DenseCallbacks(const DenseSystem& equations)
      : Session(equations.size), system(equations), rows(equations.size * equations.size) {}

  static int slope(double /*t*/, N_Vector state, N_Vector result, void* self) {
    const auto& own = *static_cast<DenseCallbacks*>(self);
    own.system.slope(own.model, NV_DATA_S(state), NV_DATA_S(result));
    return 0;
  }

  static int jacobian(double /*t*/, N_Vector state, N_Vector /*slope*/, SUNMatrix matrix,
                      void* self, N_Vector /*scratch*/, N_Vector /*scratch*/,
                      N_Vector /*scratch*/) {
    auto& own = *static_cast<DenseCallbacks*>(self);
    own.system.jacobian(own.model, NV_DATA_S(state), own.rows.data());
    for (int k = 0, size = own.system.size; k < size * size; ++k)
      SM_ELEMENT_D(matrix, k / size, k % size) = own.rows[k];
    return 0;
  }

  DenseSystem system;
  std::vector<double> rows;
  const void* model = nullptr;
};

}  // namespace

DenseSolver cvode_bdf(const DenseSystem& system) {
  const auto session = std::make_shared<DenseCallbacks>(system);
  void* solver = CVodeCreate(CV_BDF, session->context);
  SUNMatrix matrix = SUNDenseMatrix(system.size, system.size, session->context);
  SUNLinearSolver dense = SUNLinSol_Dense(session->y, matrix, session->context);
  session->own([=]() mutable {
    CVodeFree(&solver);
    SUNLinSolFree(dense);
    SUNMatDestroy(matrix);
  });
  check(CVodeInit(solver, DenseCallbacks::slope, 0, session->y));
  check(CVodeSetUserData(solver, session.get()));
  check(CVodeSetMaxNumSteps(solver, 100'000));
  check(CVodeSetLinearSolver(solver, dense, matrix));
  check(CVodeSetJacFn(solver, DenseCallbacks::jacobian));
  return [=](const void* model, double* y, double t_end, double rtol, double atol) {
    session->model = model;
    std::copy_n(y, system.size, NV_DATA_S(session->y));
    check(CVodeReInit(solver, 0, session->y));
    check(CVodeSStolerances(solver, rtol, atol));
    std::ranges::copy(session->outputs(solver, CVode, {t_end}), y);
  };
}

std::vector<Library> sundials() {
  benchmark::AddCustomContext("sundials", SUNDIALS_VERSION ", built as " SUN_BUILD_TYPE);
  return {{"cvode", cvode_peers}, {"erkstep", erkstep_peers}, {"mristep", mristep_peers}};
}

}  // namespace restage::bench
