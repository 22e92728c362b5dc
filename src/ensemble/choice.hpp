// The methods that some options mean for a model. This header needs no Kokkos.
#pragma once

#include <restage/ensemble/options.hpp>
#include <restage/methods/program.hpp>

namespace restage::detail {

/// What planning needs to know of a model.
struct Outline {
  int components = 0;
  bool field = false;
  bool periodic = false;
  Parts parts;
  int events = 0;
  bool stopping_event = false, discontinuities = false;
  bool mesh = false;  ///< on which no single-rate method runs
  bool on_lanes = false;
  bool always_stiff = false;
};

/// With both inner methods, each instance switches between them.
struct Choice {
  Method method;
  const InnerMethod* not_stiff;  ///< the inner method, or the method itself if that is single-rate
  const InnerMethod* stiff;      ///< the same; either may be null

  [[nodiscard]] bool switches() const { return not_stiff != nullptr && stiff != nullptr; }
  [[nodiscard]] const InnerMethod& first() const {
    return not_stiff != nullptr ? *not_stiff : *stiff;
  }
};

/// Whether the options leave the method to Restage.
bool leaves_choice(const Options& options);

/// Throws std::invalid_argument for an inner method that is unknown or has no place.
Choice choose(const Options& options, const Outline& model);

}  // namespace restage::detail
