// Searches methods, inner methods, steps, substeps and tolerances for the fastest way to an error.
#pragma once

#include <restage/cli/trial.hpp>

namespace restage::detail {

struct Candidate {
  RunSettings settings;
  Measurement result;
};

/// The best settings found for each method and kind of step, fastest first. The search stops after
/// about `seconds` by the trials' clock, having tried the likeliest settings first.
std::vector<Candidate> rank_settings(const Trials& trials, const RunSettings& base, double error,
                                     double seconds);

/// The candidate's method as flags.
Arguments flags_of(const Candidate& candidate);

}  // namespace restage::detail
