#include <boost/crc.hpp>
#include <restage/io/checksum.hpp>

namespace restage::detail {
namespace {

constexpr std::uint64_t polynomial = 0x42F0E1EBA9EA3693;

/// Of polynomials over bits, modulo that one.
std::uint64_t product(std::uint64_t a, std::uint64_t b) {
  std::uint64_t sum = 0;
  for (int bit = 63; bit >= 0; --bit)
    sum = sum << 1 ^ (sum >> 63) * polynomial ^ (b >> bit & 1) * a;
  return sum;
}

}  // namespace

std::uint64_t checksum(std::span<const std::byte> bytes, std::uint64_t previous) {
  boost::crc_optimal<64, polynomial, 0, 0, false, false> crc(~previous);
  crc.process_bytes(bytes.data(), bytes.size());
  return ~crc.checksum();
}

std::uint64_t joined_checksum(std::uint64_t first, std::uint64_t second,
                              std::uint64_t second_size) {
  // Each later byte multiplies the first checksum by x^8.
  for (std::uint64_t power = 1 << 8; second_size > 0; second_size /= 2) {
    if (second_size % 2 == 1) first = product(first, power);
    power = product(power, power);
  }
  return first ^ second;
}

}  // namespace restage::detail
