// A drug taken at each patient's own interval, and cleared at a rate that follows a measured daily
// rhythm. If the level in the blood passes a limit, the dose is cut; if it falls away, the run
// ends.
#pragma once

#include <array>
#include <restage/model.hpp>

/// The relative clearance at each hour of a day. Its values are made up.
struct Rhythm {
  Kokkos::View<double*> hours, clearance;
};

template <class Real>
struct Dosing {
  static constexpr int size = 3;
  using State = restage::State<Real, size>;
  Real dose = 100, interval = 12, half_life = 6, limit = 90;
  restage::Integer<Real> doses = 6;
  restage::Boolean<Real> fasting = true;
  const Rhythm* shared = nullptr;

  /// Each dose dissolves in the first half hour of its interval.
  KOKKOS_FUNCTION State slow_explicit(Real t, const State& y) const {
    const auto [gut, blood, share] = y;
    const Real day = restage::interpolate(shared->hours, shared->clearance, restage::fmod(t, 24));
    const Real taken = restage::floor(t / interval);
    const Real inflow =
        restage::where(t - taken * interval < 0.5 && taken < doses, 2 * dose * share, 0);
    return {inflow, -day * 0.6931 / half_life * blood, 0};
  }
  KOKKOS_FUNCTION State fast(Real /*t*/, const State& y) const {
    const Real uptake = restage::where(fasting, 3, 1) * y[0];
    return {-uptake, uptake, 0};
  }
  KOKKOS_FUNCTION restage::State<Real, 3> discontinuities(Real t) const {
    const Real latest = restage::floor(t / interval) * interval;
    return {latest, latest + 0.5, latest + interval};
  }

  static constexpr restage::EventRule events[] = {{restage::Crossing::rising, false},
                                                  {restage::Crossing::falling, true}};
  KOKKOS_FUNCTION restage::State<Real, 2> event(Real /*t*/, const State& y) const {
    return {y[1] - limit, y[1] - 1};
  }
  KOKKOS_FUNCTION State on_event(int which, Real /*t*/, const State& y) const {
    return {y[0], y[1], which == 0 ? 0.8 * y[2] : y[2]};
  }

  // What a command needs to know.
  static constexpr const char* name = "dosing";
  static constexpr std::array parameters = {"dose",  "interval", "half_life",
                                            "limit", "doses",    "fasting"};
  static constexpr std::array variables = {"gut", "blood", "share"};
  static constexpr double t_end = 72;

  State initial(Real /*t*/) const { return {0, 0, 1}; }

  static Rhythm shared_data() {
    const auto upload = [](std::array<double, 5> values) {
      const Kokkos::View<double*> table("rhythm", values.size());
      Kokkos::deep_copy(table,
                        Kokkos::View<double*, Kokkos::HostSpace>(values.data(), values.size()));
      return table;
    };
    return {upload({0, 5, 11, 17, 24}), upload({0.8, 0.7, 1.2, 1.3, 0.8})};
  }
};
