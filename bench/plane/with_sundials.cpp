// The plane with CVODE and MRIStep, on the same multigrid as Restage.
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <cvodes/cvodes.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include "../sundials_session.hpp"
#include "transport.hpp"
#include "ways.hpp"

namespace restage::bench::plane {
namespace {

using Point = State<double, species>;

Point* points_of(N_Vector y) { return reinterpret_cast<Point*>(NV_DATA_S(y)); }

/// By Cramer's rule.
Point solve_block(const Matrix<double, species>& a, const Point& b) {
  const auto cross = [](const Point& p, const Point& q) -> Point {
    return {p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]};
  };
  const Point first = cross(a[1], a[2]);
  const double inverse = 1 / (a[0][0] * first[0] + a[0][1] * first[1] + a[0][2] * first[2]);
  return inverse * (b[0] * first + b[1] * cross(a[2], a[0]) + b[2] * cross(a[0], a[1]));
}

template <class Model>
struct Problem : Session {
  Problem() : Session(unknowns) { load(start<Model>()); }

  static Problem& of(void* self) { return *static_cast<Problem*>(self); }

  __attribute__((flatten)) static int react(double t, N_Vector state, N_Vector result, void* self) {
    const Model* const __restrict own = of(self).all.data();
    const Point* const __restrict y = points_of(state);
    Point* const __restrict slope = points_of(result);
    for (int cell = 0; cell < cells; ++cell) slope[cell] = own[cell].fast(t, y[cell]);
    return 0;
  }

  static int advect(double /*t*/, N_Vector state, N_Vector result, void* self) {
    of(self).transport.advect(NV_DATA_S(state), NV_DATA_S(result));
    return 0;
  }

  static int diffuse(double /*t*/, N_Vector state, N_Vector result, void* self) {
    of(self).transport.diffuse(NV_DATA_S(state), NV_DATA_S(result));
    return 0;
  }

  static int whole(double t, N_Vector state, N_Vector result, void* self) {
    Problem& own = of(self);
    react(t, state, result, self);
    own.transport.advect(NV_DATA_S(state), own.first.data());
    own.transport.diffuse(NV_DATA_S(state), own.second.data());
    for (int k = 0; k < unknowns; ++k) NV_Ith_S(result, k) += own.first[k] + own.second[k];
    return 0;
  }

  /// The product of the fast part's solve and one cycle of the diffusion's.
  __attribute__((flatten)) static int precondition(double /*t*/, N_Vector state, N_Vector /*slope*/,
                                                   N_Vector known, N_Vector z, double gamma,
                                                   double /*tolerance*/, int /*side*/, void* self) {
    Problem& own = of(self);
    const Point* const __restrict y = points_of(state);
    const Point* const __restrict right_side = points_of(known);
    Point* const __restrict between = reinterpret_cast<Point*>(own.first.data());
    for (int cell = 0; cell < cells; ++cell) {
      Matrix<double, species> block = own.all[cell].jacobian(y[cell]);
      for (int s = 0; s < species; ++s) {
        block[s] = -gamma * block[s];
        block[s][s] += 1;
      }
      between[cell] = solve_block(block, right_side[cell]);
    }
    own.transport.precondition(gamma, own.first.data(), NV_DATA_S(z));
    return 0;
  }

  /// A linear solver that calls `solve`.
  SUNLinearSolver own_solver() {
    SUNLinearSolver linear = SUNLinSolNewEmpty(context);
    own([=] { SUNLinSolFreeEmpty(linear); });
    linear->content = this;
    linear->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_MATRIX_EMBEDDED; };
    linear->ops->solve = [](SUNLinearSolver self, SUNMatrix, N_Vector z, N_Vector known,
                            double) -> int {
      return of(self->content).solve(known, z) ? SUN_SUCCESS : SUNLS_CONV_FAIL;
    };
    return linear;
  }

  Transport<Model::moving> transport;
  std::vector<Model> all = models<Model>();
  std::vector<double> first = std::vector<double>(unknowns), second = first;
  std::function<bool(N_Vector known, N_Vector z)> solve;
};

/// Without GMRES, Newton's method takes the preconditioner for its matrix.
template <class Model>
std::vector<double> by_cvode(bool gmres, double tolerance) {
  using Problem = Problem<Model>;
  Problem problem;
  void* solver = CVodeCreate(CV_BDF, problem.context);
  check(CVodeInit(solver, Problem::whole, 0, problem.y));
  check(CVodeSetUserData(solver, &problem));
  check(CVodeSetMaxNumSteps(solver, most_steps));
  check(CVodeSStolerances(solver, tolerance, tolerance));
  if (gmres) {
    SUNLinearSolver linear = SUNLinSol_SPGMR(problem.y, SUN_PREC_LEFT, 0, problem.context);
    problem.own([=] { SUNLinSolFree(linear); });
    check(CVodeSetLinearSolver(solver, linear, nullptr));
    check(CVodeSetPreconditioner(solver, nullptr, Problem::precondition));
  } else {
    problem.solve = [&](N_Vector known, N_Vector z) {
      double gamma = 0;
      N_Vector state = nullptr;
      CVodeGetCurrentGamma(solver, &gamma);
      CVodeGetCurrentState(solver, &state);
      return Problem::precondition(0, state, nullptr, known, z, gamma, 0, 0, &problem) == 0;
    };
    check(CVodeSetLinearSolver(solver, problem.own_solver(), nullptr));
  }
  problem.own([=]() mutable { CVodeFree(&solver); });
  return problem.outputs(solver, CVode, {t_end});
}

/// With an `order`, at fixed steps.
template <class Model>
std::vector<double> by_mristep(const char* table, int order, double tolerance) {
  using Problem = Problem<Model>;
  constexpr bool stiff = requires { Model::epsilon; };
  Problem problem;
  void* inner = ERKStepCreate(Problem::react, 0, problem.y, problem.context);
  check(ERKStepSetTableName(inner,
                            stiff ? "ARKODE_BOGACKI_SHAMPINE_4_2_3" : "ARKODE_TSITOURAS_7_4_5"));
  MRIStepInnerStepper stepper = nullptr;
  check(ARKodeCreateMRIStepInnerStepper(inner, &stepper));
  void* solver =
      MRIStepCreate(Problem::advect, Problem::diffuse, 0, problem.y, stepper, problem.context);
  MRIStepCoupling coupling = MRIStepCoupling_LoadTableByName(table);
  check(MRIStepSetCoupling(solver, coupling));
  MRIStepCoupling_Free(coupling);
  for (void* each : {inner, solver}) {
    check(ARKodeSetUserData(each, &problem));
    check(ARKodeSetMaxNumSteps(each, most_steps));
    check(ARKodeSetMaxErrTestFails(each, 30));
    check(ARKodeSStolerances(each, tolerance, tolerance));
  }
  if (order > 0) {
    check(ARKodeSetFixedStep(solver, step_for(tolerance, order)));
    check(ARKodeSetFixedStep(inner, Model::substep(tolerance)));
  }
  problem.solve = [&](N_Vector known, N_Vector z) {
    double gamma = 0;
    ARKodeGetCurrentGamma(solver, &gamma);
    N_VConst(0, z);
    return problem.transport.solve(gamma, NV_DATA_S(known), NV_DATA_S(z),
                                   solver_share(order) * tolerance);
  };
  check(ARKodeSetLinearSolver(solver, problem.own_solver(), nullptr));
  check(ARKodeSetLinear(solver, 0));
  check(ARKodeSetStopTime(solver, t_end));
  problem.own([=]() mutable {
    ARKodeFree(&solver);
    MRIStepInnerStepper_Free(&stepper);
    ARKodeFree(&inner);
  });
  return problem.outputs(solver, ARKodeEvolve, {t_end});
}

}  // namespace

template <template <class> class Cell>
std::vector<Way> ways_with_sundials() {
  return {
      {"cvode", "BDF, preconditioner alone", std::bind_front(by_cvode<Cell<double>>, false)},
      {"cvode", "BDF, GMRES", std::bind_front(by_cvode<Cell<double>>, true)},
      {"mristep", "GARK3b, fixed",
       std::bind_front(by_mristep<Cell<double>>, "ARKODE_IMEX_MRI_GARK3b", 3)},
      {"mristep", "SR32, fixed",
       std::bind_front(by_mristep<Cell<double>>, "ARKODE_IMEX_MRI_SR32", 3)},
      {"mristep", "SR32", std::bind_front(by_mristep<Cell<double>>, "ARKODE_IMEX_MRI_SR32", 0)}};
}

template std::vector<Way> ways_with_sundials<Brusselator>();
template std::vector<Way> ways_with_sundials<Oscillators>();

}  // namespace restage::bench::plane
