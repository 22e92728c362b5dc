// What the caller chooses. This header needs no Kokkos.
#pragma once

#include <any>
#include <cstdint>
#include <limits>
#include <restage/kernels/plan/plan.hpp>
#include <restage/methods/method.hpp>
#include <string>
#include <vector>

namespace restage {

/// docs/api.md describes each member.
struct Options {
  /// "auto" means sr32 if `step`, `inner` or `controller` is set, and otherwise lets Restage
  /// choose.
  Method method = "auto";
  /// If empty, the method's usual inner method. "auto" lets each instance change to a stiff one.
  std::string inner = {};

  double step = 0;    ///< a fixed slow step; 0 for adaptive steps
  int substeps = 10;  ///< fast steps in one fixed slow step; Constant-Constant's first M

  double rtol = 1e-6;
  double atol = 1e-9;
  std::vector<double> component_atol = {};  ///< one for each component, in place of `atol`
  Controller controller = Controller::decoupled;
  double first_step = 0;  ///< 0 chooses it from the problem
  double min_step = 0;
  double max_step = std::numeric_limits<double>::infinity();

  /// Budgets of one instance in one call. 0 means no limit at fixed steps, and otherwise a million
  /// slow steps and a hundred million fast evaluations.
  std::int64_t max_steps = 0;
  std::int64_t max_fast_evals = 0;

  double t_start = 0;
  std::vector<double> stops = {};            ///< times on which a step must end
  std::vector<double> discontinuities = {};  ///< stops across which the model is never evaluated
  bool stop_at_outputs = false;              ///< end steps on the outputs instead of interpolating
  bool stay_within_span = false;             ///< never evaluate the model after the end time
  std::vector<int> non_negative = {};        ///< components that must not fall below zero

  int points = 0;     ///< of a field
  double length = 1;  ///< of a field's line

  int team_size = 0;      ///< threads that share one instance, where teams are used; 0 chooses
  int vector_length = 0;  ///< vector lanes of each of those threads; 0 chooses

  bool backward = false;  ///< end times, and outputs in their order, lie before the start
  std::any shared = {};   ///< what the model's `shared` points to, which is copied to the device
};

}  // namespace restage
