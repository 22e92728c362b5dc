#include <cmath>
#include <restage/io/moments.hpp>

namespace restage::detail {

Moments::Moments(const Layout& layout)
    : count(layout.trajectory(), 0),
      mean(count.size(), NAN),
      min(mean),
      max(mean),
      squares_(count) {}

// Welford's update, which does not cancel when the spread is small.
void Moments::add(const Chunk& chunk) {
  for (std::size_t instance = 0; instance < chunk.count; ++instance) {
    for (std::size_t i = 0; i < count.size(); ++i) {
      const double value = chunk.outputs[instance * count.size() + i];
      if (std::isnan(value)) continue;
      if (++count[i] == 1) mean[i] = value;
      const double distance = value - mean[i];
      mean[i] += distance / count[i];
      squares_[i] += distance * (value - mean[i]);
      min[i] = std::fmin(min[i], value);
      max[i] = std::fmax(max[i], value);
    }
  }
}

std::vector<double> Moments::deviation() const {
  std::vector<double> result(count.size());
  for (std::size_t i = 0; i < count.size(); ++i) {
    result[i] = count[i] > 0 ? std::sqrt(squares_[i] / count[i]) : NAN;
  }
  return result;
}

}  // namespace restage::detail
