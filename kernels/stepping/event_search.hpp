// Finds one instance's first event in a step, from values of the event functions alone.
//
// It looks at both ends and the middle of a stride. A half is clear if no event fires between its
// ends and all functions are too straight to dip through zero inside it. Clear strides grow, and
// the others are halved. So a crossing is located by bisection, which needs no smoothness.
#pragma once

#include <restage/kernels/model/event_rules.hpp>
#include <restage/kernels/stepping/trace.hpp>

namespace restage::detail {

/// Positions are fractions of the step.
template <class Model>
class EventSearch {
  using T = typename RealOf<Model>::Scalar;
  static constexpr int count = event_count<Model>;
  static constexpr double epsilon = Kokkos::Experimental::epsilon_v<T>;
  static constexpr bool single = sizeof(T) == sizeof(float);

 public:
  using Values = State<T, count>;

  double stride = 0;
  std::uint32_t rose = 0, fell = 0;  ///< the events that it has found
  int most_looks = 0;                ///< in any piece

  KOKKOS_FUNCTION void begin(const Values& first, const EventMemory& memory, double size) {
    *this = {};
    near_values_ = first;
    stride = memory.stride / size;
    rest_ = memory.rest / size;
    resting_rose_ = memory.rose;
    resting_fell_ = memory.fell;
  }

  KOKKOS_FUNCTION void enter(const Piece& piece, double node_spacing) {
    end_ = piece.to;
    length_ = piece.to - piece.from;
    longest_ = 2.001 * node_spacing;
    finest_ =
        max(length_ * (single ? 2e-5 : 4e-11), 16 * Kokkos::Experimental::epsilon_v<double> * end_);
    looks_ = 0;
  }

  KOKKOS_INLINE_FUNCTION bool found() const { return (rose | fell) != 0; }
  KOKKOS_INLINE_FUNCTION bool looking() const { return !found() && near_ < end_; }
  /// Where to look next, or the position just past the event that it has found.
  KOKKOS_INLINE_FUNCTION double position() const {
    if (found()) return far_;
    return far_ > near_ ? (near_ + far_) / 2 : min(near_ + clamp(stride, finest_, longest_), end_);
  }
  KOKKOS_INLINE_FUNCTION double bracket() const { return far_ - near_; }

  /// Takes the values at `position()`. A bracket is narrow enough at `tolerance` times the piece.
  KOKKOS_FUNCTION void observe(const Values& values, double tolerance) {
    const double middle = position();
    most_looks = Kokkos::max(most_looks, ++looks_);
    // Noise is never straight.
    if (looks_ % 32 == 0) finest_ = max(finest_, min(2 * finest_, length_ / 1024));
    if (!(far_ > near_)) {
      far_ = middle;
      far_values_ = values;
      return;
    }
    const double span = far_ - near_;
    const Values bends = bends_at(values);
    const bool fine = span <= 1.01 * finest_;
    const double left = fine ? 0 : doubt(near_values_, values, bends);
    const double right = fine ? 0 : doubt(values, far_values_, bends);
    if (left > 1 || fires(near_values_, values, middle)) {
      far_ = middle;
      far_values_ = values;
    } else if (right > 1 || fires(values, far_values_, far_)) {
      pass(middle, values);
    } else {
      const double grown = span * (64 * max(left, right) < 1 && !fine ? 8 : 2);
      stride = far_ < end_ ? grown : max(stride, grown);
      pass(middle, values);
      pass(far_, far_values_);
      return;
    }
    stride = span / 2;
    const double narrow = max(max(tolerance, 4 * epsilon) * min(far_, length_),
                              4 * Kokkos::Experimental::epsilon_v<double> * (far_ + epsilon));
    if (bracket() > narrow) return;
    rose = rising(near_values_, far_values_, far_);
    fell = falling(near_values_, far_values_, far_);
  }

  /// Whether these values have the signs of those at the end of the search.
  KOKKOS_FUNCTION bool agrees_with(const Values& values) const {
    bool same = true;
    for (int k = 0; k < count; ++k) {
      same = same && (values[k] > 0) == (near_values_[k] > 0) &&
             (values[k] < 0) == (near_values_[k] < 0);
    }
    return same;
  }

  /// Whether a function that has fired moves in stairs, and has climbed few of them in this step.
  /// One that has climbed only one or two is meant to be a stair.
  KOKKOS_FUNCTION bool is_near_rounding() const {
    bool near = false;
    for (int k = 0; k < count; ++k) {
      const T stairs = peaks_[k] / abs(far_values_[k] - near_values_[k]);
      near =
          near || (((rose | fell) >> k & 1) != 0 && stairs > 4 && stairs < (single ? 500 : 50'000));
    }
    return near;
  }

  /// Whether the event came so early that one some way earlier would be lost in the finest stride.
  KOKKOS_INLINE_FUNCTION bool is_near_start() const {
    return far_ < length_ * (single ? 1e-3 : 4e-6);
  }

 private:
  KOKKOS_INLINE_FUNCTION void pass(double position, const Values& values) {
    behind_ = position - near_;
    behind_values_ = near_values_;
    near_ = position;
    near_values_ = values;
    for (int k = 0; k < count; ++k) peaks_[k] = max(peaks_[k], abs(values[k]));
  }

  /// Second differences. One would vanish for a wave that is odd about the middle, so it takes
  /// another about the near end.
  KOKKOS_INLINE_FUNCTION Values bends_at(const Values& middle) const {
    const double half = bracket() / 2;
    const T ratio = behind_ > 0 ? static_cast<T>(behind_ / half) : 0;
    Values bends;
    for (int k = 0; k < count; ++k) {
      const T rise = middle[k] - near_values_[k];
      bends[k] = abs(far_values_[k] - middle[k] - rise);
      if (ratio > 0)
        bends[k] = max(bends[k],
                       2 * abs(rise - (near_values_[k] - behind_values_[k]) / ratio) / (1 + ratio));
    }
    return bends;
  }

  KOKKOS_INLINE_FUNCTION std::uint32_t rising(const Values& a, const Values& b, double at) const {
    std::uint32_t bits = 0;
    for (int k = 0; k < count; ++k) bits |= a[k] < 0 && b[k] >= 0 ? 1U << k : 0;
    return bits & rising_events<Model> & ~(at <= rest_ ? resting_fell_ : 0);
  }
  KOKKOS_INLINE_FUNCTION std::uint32_t falling(const Values& a, const Values& b, double at) const {
    std::uint32_t bits = 0;
    for (int k = 0; k < count; ++k) bits |= a[k] > 0 && b[k] <= 0 ? 1U << k : 0;
    return bits & falling_events<Model> & ~(at <= rest_ ? resting_rose_ : 0);
  }
  KOKKOS_INLINE_FUNCTION bool fires(const Values& a, const Values& b, double at) const {
    return (rising(a, b, at) | falling(a, b, at)) != 0;
  }

  /// Above 1 if a zero may hide between these values. A parabola dips by an eighth of its bend.
  static KOKKOS_INLINE_FUNCTION double doubt(const Values& a, const Values& b,
                                             const Values& bends) {
    double worst = 0;
    for (int k = 0; k < count; ++k) {
      if (Kokkos::isnan(a[k]) != Kokkos::isnan(b[k])) return never;
      const T clearance = (a[k] > 0) == (b[k] > 0) ? min(abs(a[k]), abs(b[k])) : 0;
      worst = max(worst, double{bends[k] / (2 * clearance + abs(b[k] - a[k]) / 32)});
    }
    return worst;
  }

  double near_ = 0, far_ = 0;  ///< all before `near_` is clear
  double behind_ = 0;          ///< how far the look before that lies back
  Values behind_values_ = {}, near_values_ = {}, far_values_ = {}, peaks_ = {};
  double end_ = 0, length_ = 0, longest_ = 0, finest_ = 0;
  int looks_ = 0;
  double rest_ = 0;
  std::uint32_t resting_rose_ = 0, resting_fell_ = 0;
};

}  // namespace restage::detail
