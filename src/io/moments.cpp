#include <boost/multiprecision/cpp_bin_float.hpp>
#include <restage/io/moments.hpp>

namespace restage::detail {

void Moments::add(std::span<const double> outputs) {
  constexpr int bits = std::numeric_limits<double>::digits;
  for (std::size_t first = 0; first < outputs.size(); first += size()) {
    for (std::size_t i = 0; i < size(); ++i) {
      // Adding 0 turns -0 into +0, between which the extremes would choose by order.
      const double value = outputs[first + i] + 0.0;
      if (!std::isfinite(value)) continue;
      int exponent = 0;
      const __uint128_t magnitude =
          static_cast<std::uint64_t>(std::frexp(std::abs(value), &exponent) * 0x1p53);
      Sums& sums = sums_[i];
      ++sums.count;
      sums.min = std::min(sums.min, value);
      sums.max = std::max(sums.max, value);
      sums.values.add(value < 0 ? -1 : 1, magnitude, bits, exponent - bits);
      sums.squares.add(1, magnitude * magnitude, 2 * bits, 2 * (exponent - bits));
    }
  }
}

void Moments::reduce(Ranks& ranks) {
  const auto merge = [](std::string& all, const std::string& next) {
    std::vector<Sums> sums = from_message<Sums>(all);
    const std::vector<Sums> others = from_message<Sums>(next);
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i].count += others[i].count;
      sums[i].min = std::min(sums[i].min, others[i].min);
      sums[i].max = std::max(sums[i].max, others[i].max);
      sums[i].values.add(others[i].values);
      sums[i].squares.add(others[i].squares);
    }
    all = as_message<Sums>(sums);
  };
  // In blocks, so that the messages stay small beside the sums.
  constexpr std::size_t block = 4096;
  for (std::size_t first = 0; ranks.size() > 1 && first < size(); first += block) {
    const auto part = std::span(sums_).subspan(first, std::min(block, size() - first));
    std::ranges::copy(from_message<Sums>(ranks.reduce(as_message<Sums>(part), merge)),
                      part.begin());
  }
}

Moments::Values Moments::operator[](std::size_t output) const {
  const Sums& sums = sums_[output];
  if (sums.count == 0) return {0, NAN, NAN, NAN, NAN};
  // Wide enough that the variance, a difference of large numbers, keeps its digits.
  namespace wide = boost::multiprecision;
  using Wide = wide::number<wide::cpp_bin_float<256, wide::digit_base_2>, wide::et_off>;
  const Wide mean = sums.values.as<Wide>() / sums.count;
  const Wide variance = sums.squares.as<Wide>() / sums.count - mean * mean;
  const long double deviation = variance > 0 ? std::sqrt(static_cast<long double>(variance)) : 0;
  return {sums.count, static_cast<double>(mean), static_cast<double>(deviation), sums.min,
          sums.max};
}

}  // namespace restage::detail
