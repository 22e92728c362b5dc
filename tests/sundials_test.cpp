// Restage's cells as the inner stepper of SUNDIALS' MRIStep.
#include <nvector/nvector_serial.h>
#include <catch2/catch_session.hpp>
#include <catch2/catch_test_macros.hpp>
#include <restage/sundials.hpp>

namespace {

/// With the slow part, its solution is cos t.
template <class Real>
struct Relaxing {
  static constexpr int size = 2;
  Real rate;

  KOKKOS_FUNCTION restage::State<Real, 2> fast(Real t, const restage::State<Real, 2>& y) const {
    return {rate * (restage::cos(t) - y[0]), rate * (y[0] - y[1])};
  }
};

int slow(double t, N_Vector y, N_Vector slope, void* /*data*/) {
  for (sunindextype i = 0; i < N_VGetLength(y); ++i)
    NV_Ith_S(slope, i) = std::cos(t) - NV_Ith_S(y, i) - std::sin(t);
  return 0;
}

struct Run {
  int flag;
  double error = 0;
  std::string message = {};
};

Run run(const std::vector<double>& rates, double step, int missing = 0) {
  SUNContext context = nullptr;
  REQUIRE(SUNContext_Create({}, &context) == 0);
  N_Vector y = N_VNew_Serial(static_cast<sunindextype>(2 * rates.size()) - missing, context);
  N_VConst(1, y);
  const Kokkos::View<Relaxing<double>*> cells("cells", rates.size());
  for (std::size_t i = 0; i < rates.size(); ++i) cells(i).rate = rates[i];
  const restage::SundialsInnerStepper<Relaxing<double>> inner({}, cells, context,
                                                              {.rtol = 1e-10, .atol = 1e-12});
  void* solver = MRIStepCreate(slow, nullptr, 0, y, inner.get(), context);
  MRIStepCoupling table = MRIStepCoupling_LoadTable(ARKODE_MRI_GARK_ERK45a);
  REQUIRE(MRIStepSetCoupling(solver, table) == 0);
  REQUIRE(MRIStepSetFixedStep(solver, step) == 0);
  REQUIRE(MRIStepSetStopTime(solver, 1) == 0);
  double t = 0;
  Run result = {MRIStepEvolve(solver, 1, y, &t, ARK_NORMAL)};
  for (sunindextype i = 0; i < N_VGetLength(y); ++i)
    result.error += std::abs(NV_Ith_S(y, i) - std::cos(1.0));
  result.message = inner.message();
  MRIStepCoupling_Free(table);
  MRIStepFree(&solver);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return result;
}

}  // namespace

TEST_CASE("MRIStep keeps its order") {
  const Run coarse = run({0.5, 1, 2, 3, 4}, 1.0 / 8);
  const Run fine = run({0.5, 1, 2, 3, 4}, 1.0 / 16);
  CHECK((coarse.flag >= 0 && fine.flag >= 0));
  CHECK(std::abs(std::log2(coarse.error / fine.error) - 4) < 0.5);
}

TEST_CASE("Stiff cells need no setting, and failures reach SUNDIALS") {
  const Run stiff = run({1, 1e9}, 1.0 / 16);
  CHECK((stiff.flag >= 0 && stiff.error < 1e-6));
  const Run failed = run({1, std::nan("")}, 0.5);
  CHECK((failed.flag < 0 && failed.message.find("1 cells failed") != std::string::npos));
  const Run misused = run({1, 2}, 0.5, 1);
  CHECK((misused.flag < 0 && misused.message.find("4 values") != std::string::npos));
}

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(Kokkos::InitializationSettings().set_disable_warnings(true));
  return Catch::Session().run(argc, argv);
}
