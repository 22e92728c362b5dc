// What every solver of SUNDIALS needs.
#pragma once

#include <nvector/nvector_serial.h>
#include <sundials/sundials_core.h>
#include <algorithm>
#include <functional>
#include <restage/methods/messages.hpp>
#include <stdexcept>
#include <vector>

namespace restage::bench {

inline constexpr long most_steps = 10'000'000;

inline void check(int flag) {
  if (flag < 0) throw std::runtime_error(detail::join("SUNDIALS refused its set-up: ", flag));
}

/// Gives this vector, and all that are cloned from it, the operations that are quickest for its
/// length.
void speed_up(N_Vector vector);

/// A context and a state. It frees what it is given to own, last first.
class Session {
 public:
  explicit Session(int size) {
    check(SUNContext_Create({}, &context));
    own([this] { SUNContext_Free(&context); });
    // The search for the loosest settings is bound to try some that fail.
    check(SUNContext_ClearErrHandlers(context));
    SUNLogger logger = nullptr;
    check(SUNContext_GetLogger(context, &logger));
    check(SUNLogger_SetWarningFilename(logger, "/dev/null"));
    y = N_VNew_Serial(size, context);
    own([this] { N_VDestroy(y); });
    N_VConst(1, y);
    speed_up(y);
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    for (; !releases_.empty(); releases_.pop_back()) releases_.back()();
  }

  void own(std::function<void()> release) { releases_.push_back(std::move(release)); }

  void load(const std::vector<double>& start) const { std::ranges::copy(start, NV_DATA_S(y)); }

  /// `evolve` is `CVode` or `ARKodeEvolve`. A failure leaves out the remaining states.
  template <class Evolve>
  std::vector<double> outputs(void* solver, Evolve evolve, const std::vector<double>& times) const {
    constexpr int normal = 1;  // CV_NORMAL and ARK_NORMAL
    std::vector<double> states;
    for (const double time : times) {
      double reached = 0;
      if (evolve(solver, time, y, &reached, normal) < 0) break;
      states.insert(states.end(), NV_DATA_S(y), NV_DATA_S(y) + NV_LENGTH_S(y));
    }
    return states;
  }

  SUNContext context = nullptr;
  N_Vector y = nullptr;

 private:
  std::vector<std::function<void()>> releases_;
};

}  // namespace restage::bench
