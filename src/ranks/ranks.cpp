// What the ranks do together, by messages between two.
#include <algorithm>
#include <bit>
#include <restage/methods/messages.hpp>
#include <restage/ranks/ranks.hpp>

namespace restage::detail {

// Rank r hears from the ranks r + 1, r + 2, r + 4, ... below its lowest set bit, and answers to the
// rank without that bit.

std::string Ranks::reduce(std::string message,
                          const std::function<void(std::string&, const std::string&)>& add) {
  for (int bit = 1; bit < size_; bit *= 2) {
    if ((rank_ & bit) != 0) {
      send(rank_ - bit, message);
      break;
    }
    if (rank_ + bit < size_) add(message, receive(rank_ + bit));
  }
  return message;
}

std::string Ranks::broadcast(std::string message) {
  const int lowest = is_root() ? static_cast<int>(std::bit_ceil(unsigned(size_))) : rank_ & -rank_;
  if (!is_root()) message = receive(rank_ - lowest);
  for (int bit = lowest / 2; bit > 0; bit /= 2) {
    if (rank_ + bit < size_) send(rank_ + bit, message);
  }
  return message;
}

bool Ranks::all(bool holds) {
  const auto keep_any = [](std::string& sum, const std::string& next) {
    sum = std::max(sum, next);
  };
  return broadcast(reduce(holds ? "" : "no", keep_any)).empty();
}

void Ranks::together(const std::function<void()>& body) {
  if (size_ == 1) return body();
  // The first letter tells bad input from other failures.
  std::string failure;
  const std::string where = is_root() ? "" : join("on rank ", rank_, ": ");
  try {
    body();
  } catch (const StoppedByAnother&) {
    failure.clear();
  } catch (const std::invalid_argument& error) {
    failure = "i" + where + error.what();
  } catch (const std::bad_alloc&) {
    failure = "o" + where + "out of memory";
  } catch (const std::exception& error) {
    failure = "o" + where + error.what();
  }
  failure = broadcast(reduce(failure, [](std::string& first, const std::string& next) {
    if (first.empty()) first = next;
  }));
  if (failure.empty()) return;
  part();
  if (failure[0] == 'i') throw std::invalid_argument(failure.substr(1));
  throw std::runtime_error(failure.substr(1));
}

}  // namespace restage::detail
