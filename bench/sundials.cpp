// SUNDIALS' CVODE, ERKStep and MRIStep, with written Jacobians and memory reused between instances.
#include "peers.hpp"

#ifndef RESTAGE_WITH_SUNDIALS

std::vector<restage::bench::Library> restage::bench::sundials() { return {}; }

#else

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <benchmark/benchmark.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <memory>
#include <restage/methods/messages.hpp>
#include "equations.hpp"

namespace restage::bench {
namespace {

constexpr long most_steps = 10'000'000;

void check(int flag) {
  if (flag < 0) throw std::runtime_error(detail::join("SUNDIALS refused its set-up: ", flag));
}

/// What every solver needs, and the callbacks. It frees what it is given to own, last first.
template <class Model>
class Session {
 public:
  explicit Session(const Equations<Model>& problem) : equations(problem) {
    check(SUNContext_Create({}, &context));
    own([this] { SUNContext_Free(&context); });
#if SUNDIALS_VERSION_MAJOR >= 7
    // The search for the loosest settings is bound to try some that fail.
    check(SUNContext_ClearErrHandlers(context));
#endif
    y = N_VNew_Serial(equations.size(), context);
    own([this] { N_VDestroy(y); });
    N_VConst(1, y);
    check(N_VEnableFusedOps_Serial(y, SUNTRUE));
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    for (; !releases_.empty(); releases_.pop_back()) releases_.back()();
  }

  void own(std::function<void()> release) { releases_.push_back(std::move(release)); }

  template <int Parts>
  static int slope(double t, N_Vector state, N_Vector result, void* self) {
    static_cast<Session*>(self)->equations.template slope<Parts>(t, NV_DATA_S(state),
                                                                 NV_DATA_S(result));
    return 0;
  }

  template <bool Whole>
  static int jacobian(double t, N_Vector state, N_Vector /*slope*/, SUNMatrix matrix, void* self,
                      N_Vector /*scratch*/, N_Vector /*scratch*/, N_Vector /*scratch*/) {
    static_cast<Session*>(self)->equations.template jacobian<Whole>(
        t, NV_DATA_S(state),
        [&](int row, int column, double value) { SM_ELEMENT_B(matrix, row, column) += value; });
    return 0;
  }

  template <class Attach>
  void use_band_solver(void* solver, Attach attach) {
    const int width = std::min(equations.species, equations.size() - 1);
    SUNMatrix matrix = SUNBandMatrix(equations.size(), width, width, context);
    SUNLinearSolver band = SUNLinSol_Band(y, matrix, context);
    own([=] {
      SUNLinSolFree(band);
      SUNMatDestroy(matrix);
    });
    check(attach(solver, band, matrix));
  }

  void load(const std::vector<double>& start) { std::ranges::copy(start, NV_DATA_S(y)); }

  template <class Evolve>
  std::vector<double> outputs(void* solver, Evolve evolve, const std::vector<double>& times) {
    static_assert(CV_NORMAL == ARK_NORMAL);
    std::vector<double> states;
    for (const double time : times) {
      double reached = 0;
      if (evolve(solver, time, y, &reached, ARK_NORMAL) < 0) break;
      states.insert(states.end(), NV_DATA_S(y), NV_DATA_S(y) + equations.size());
    }
    return states;
  }

  Equations<Model> equations;
  SUNContext context = nullptr;
  N_Vector y = nullptr;

 private:
  std::vector<std::function<void()> > releases_;
};

/// BDF with a band solve for the stiff Brusselators, and Adams with fixed-point iteration for KPR.
template <class Model>
Peer cvode(const Equations<Model>& equations) {
  constexpr bool stiff = Equations<Model>::field;
  const auto session = std::make_shared<Session<Model> >(equations);
  void* solver = CVodeCreate(stiff ? CV_BDF : CV_ADAMS, session->context);
  check(CVodeInit(solver, Session<Model>::template slope<detail::every_part>, 0, session->y));
  check(CVodeSetUserData(solver, session.get()));
  check(CVodeSetMaxNumSteps(solver, most_steps));
  if constexpr (stiff) {
    session->use_band_solver(solver, CVodeSetLinearSolver);
    check(CVodeSetJacFn(solver, Session<Model>::template jacobian<true>));
  } else {
    SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(session->y, 0, session->context);
    session->own([=] { SUNNonlinSolFree(iteration); });
    check(CVodeSetNonlinearSolver(solver, iteration));
  }
  session->own([=]() mutable { CVodeFree(&solver); });
  return {stiff ? "BDF" : "Adams", [=](const auto& start, const auto& times, double tolerance) {
            session->load(start);
            check(CVodeReInit(solver, 0, session->y));
            check(CVodeSStolerances(solver, tolerance, tolerance));
            return session->outputs(solver, CVode, times);
          }};
}

template <class Model>
Peer erkstep(const Equations<Model>& equations, const char* table) {
  constexpr ARKRhsFn whole = Session<Model>::template slope<detail::every_part>;
  const auto session = std::make_shared<Session<Model> >(equations);
  void* solver = ERKStepCreate(whole, 0, session->y, session->context);
  session->own([=]() mutable { ERKStepFree(&solver); });
  check(ERKStepSetUserData(solver, session.get()));
  check(ERKStepSetMaxNumSteps(solver, most_steps));
  check(ERKStepSetTableName(solver, table));
  return {table, [=](const auto& start, const auto& times, double tolerance) {
            session->load(start);
            check(ERKStepReInit(solver, whole, 0, session->y));
            check(ERKStepSStolerances(solver, tolerance, tolerance));
            return session->outputs(solver, ERKStepEvolve, times);
          }};
}

/// Fixed steps that end on the outputs, with Bogacki and Shampine's method inside.
template <class Model>
Peer mristep(const Equations<Model>& equations, const char* table, int substeps) {
  using Own = Session<Model>;
  constexpr ARKRhsFn fast = Own::template slope<detail::fast_only>;
  constexpr ARKRhsFn slow_explicit = Own::template slope<detail::explicit_only>;
  constexpr ARKRhsFn slow_implicit = Own::template slope<detail::implicit_only>;
  const auto session = std::make_shared<Own>(equations);
  void* inner = ARKStepCreate(fast, nullptr, 0, session->y, session->context);
  check(ARKStepSetTableName(inner, "ARKODE_DIRK_NONE", "ARKODE_BOGACKI_SHAMPINE_4_2_3"));
  check(ARKStepSetUserData(inner, session.get()));
  MRIStepInnerStepper stepper = nullptr;
  check(ARKStepCreateMRIStepInnerStepper(inner, &stepper));
  void* solver =
      MRIStepCreate(slow_explicit, slow_implicit, 0, session->y, stepper, session->context);
  MRIStepCoupling coupling = MRIStepCoupling_LoadTableByName(table);
  check(MRIStepSetCoupling(solver, coupling));
  MRIStepCoupling_Free(coupling);
  check(MRIStepSetUserData(solver, session.get()));
  check(MRIStepSetMaxNumSteps(solver, most_steps));
  session->use_band_solver(solver, MRIStepSetLinearSolver);
  check(MRIStepSetJacFn(solver, Own::template jacobian<false>));
  if (equations.field) check(MRIStepSetLinear(solver, detail::has_time_terms<Model> ? 1 : 0));
  session->own([=]() mutable {
    MRIStepFree(&solver);
    MRIStepInnerStepper_Free(&stepper);
    ARKStepFree(&inner);
  });
  return {detail::join(table, " with ", substeps, " substeps"),
          [=](const auto& start, const auto& times, double tolerance) {
            const double step = times[0] / std::ceil(0.1 / std::cbrt(tolerance));
            session->load(start);
            check(ARKStepReInit(inner, fast, nullptr, 0, session->y));
            check(MRIStepReInit(solver, slow_explicit, slow_implicit, 0, session->y));
            check(ARKStepSetFixedStep(inner, step / substeps));
            check(MRIStepSetFixedStep(solver, step));
            check(MRIStepSStolerances(solver, 1e-7, 1e-7));
            return session->outputs(solver, MRIStepEvolve, times);
          }};
}

std::vector<Peer> cvode_peers(const std::string& problem, int points) {
  return {with_equations(problem, points, [](const auto& equations) { return cvode(equations); })};
}

std::vector<Peer> erkstep_peers(const std::string& problem, int points) {
  std::vector<Peer> peers;
  for (const char* table :
       {"ARKODE_BOGACKI_SHAMPINE_4_2_3", "ARKODE_HEUN_EULER_2_1_2", "ARKODE_ZONNEVELD_5_3_4",
        "ARKODE_DORMAND_PRINCE_7_4_5", "ARKODE_VERNER_8_5_6", "ARKODE_FEHLBERG_13_7_8"}) {
    peers.push_back(with_equations(
        problem, points, [&](const auto& equations) { return erkstep(equations, table); }));
  }
  return peers;
}

std::vector<Peer> mristep_peers(const std::string& problem, int points) {
  std::vector tables = {"ARKODE_IMEX_MRI_GARK3b"};
  if (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 702) {
    tables.push_back("ARKODE_IMEX_MRI_SR32");
  }
  std::vector<Peer> peers;
  for (const char* table : tables) {
    for (const int substeps : {8, 4, 16, 2}) {
      peers.push_back(with_equations(problem, points, [&](const auto& equations) {
        return mristep(equations, table, substeps);
      }));
    }
  }
  return peers;
}

}  // namespace

std::vector<Library> sundials() {
  benchmark::AddCustomContext("sundials", SUNDIALS_VERSION);
#ifdef RESTAGE_SYSTEM_SUNDIALS
  const char* const warning =
      "this SUNDIALS is the system's. Debian's is built without optimisation and runs several "
      "times slower, so do not quote a speed-up over it";
  benchmark::AddCustomContext("warning", warning);
#endif
  return {{"cvode", cvode_peers}, {"erkstep", erkstep_peers}, {"mristep", mristep_peers}};
}

}  // namespace restage::bench

#endif
