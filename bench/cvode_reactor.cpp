// CVODE's BDF with a reactor's own right-hand side and Jacobian, for tools/bench_chemistry.py.
#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <restage/problems/reactor.hpp>
#include "sundials_session.hpp"

namespace {

using Reactor = restage::problems::Reactor<double, 64>;

restage::State<double, Reactor::size> state_of(N_Vector y) {
  restage::State<double, Reactor::size> state;
  std::copy_n(NV_DATA_S(y), NV_LENGTH_S(y), state.value);
  return state;
}

int slope(double t, N_Vector y, N_Vector result, void* reactor) {
  const auto values = static_cast<const Reactor*>(reactor)->fast(t, state_of(y));
  std::copy_n(values.value, NV_LENGTH_S(y), NV_DATA_S(result));
  return 0;
}

int jacobian(double t, N_Vector y, N_Vector /*slope*/, SUNMatrix matrix, void* reactor,
             N_Vector row, N_Vector column, N_Vector /*scratch*/) {
  N_VConst(0, row);
  N_VConst(0, column);
  const auto add = [&](int i, int j, double value) {
    (i == Reactor::size   ? NV_Ith_S(row, j)
     : j == Reactor::size ? NV_Ith_S(column, i)
                          : SM_ELEMENT_D(matrix, i, j)) += value;
  };
  static_cast<const Reactor*>(reactor)->fast_jacobian(t, state_of(y), add);
  for (int j = 0; j < NV_LENGTH_S(y); ++j) {
    for (int i = 0; i < NV_LENGTH_S(y); ++i)
      SM_ELEMENT_D(matrix, i, j) += NV_Ith_S(column, i) * NV_Ith_S(row, j);
  }
  return 0;
}

}  // namespace

/// Advances each state in so many fresh starts. Kokkos must have been started.
extern "C" void cvode_reactor(const char* path, double* states, int count, double pressure,
                              double t_end, int calls, double rtol, double atol) {
  const auto mechanism = restage::problems::read_mechanism(path);
  Reactor reactor = {pressure, &mechanism};
  const int size = mechanism.species_count + 1;
  SUNContext context = nullptr;
  SUNContext_Create({}, &context);
  N_Vector y = N_VMake_Serial(size, states, context);
  restage::bench::speed_up(y);
  SUNMatrix matrix = SUNDenseMatrix(size, size, context);
  SUNLinearSolver linear = SUNLinSol_Dense(y, matrix, context);
  void* solver = CVodeCreate(CV_BDF, context);
  CVodeInit(solver, slope, 0, y);
  CVodeSetUserData(solver, &reactor);
  CVodeSStolerances(solver, rtol, atol);
  CVodeSetMaxNumSteps(solver, 100'000);
  CVodeSetLinearSolver(solver, linear, matrix);
  CVodeSetJacFn(solver, jacobian);

  for (int k = 0; k < count * calls; ++k) {
    N_VSetArrayPointer(states + static_cast<std::ptrdiff_t>(k / calls) * size, y);
    CVodeReInit(solver, 0, y);
    double reached = 0;
    if (CVode(solver, t_end / calls, y, &reached, CV_NORMAL) < 0) N_VConst(std::nan(""), y);
  }
  CVodeFree(&solver);
  SUNLinSolFree(linear);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  SUNContext_Free(&context);
}
