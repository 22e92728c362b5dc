// The processes of a run, and all that they say to each other.
#pragma once

#include <cstring>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace restage::detail {

/// Values of a plain type as a message, and back.
template <class Value>
std::string as_message(std::span<const Value> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

template <class Value>
std::vector<Value> from_message(std::string_view bytes) {
  std::vector<Value> values(bytes.size() / sizeof(Value));
  if (!values.empty()) std::memcpy(static_cast<void*>(values.data()), bytes.data(), bytes.size());
  return values;
}

/// MPI starts only under a launcher such as mpirun, so that one process alone starts at once. One
/// thread at a time may use this.
class Ranks {
 public:
  explicit Ranks(bool alone = true);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int on_this_machine() const { return local_size_; }

  // Every rank makes each of these calls, in the same order.

  /// If the body throws on any rank, this throws the same on all. The body must not itself make
  /// these calls.
  void together(const std::function<void()>& body);
  /// Rank 0's message.
  std::string broadcast(std::string message);
  /// Folds all messages in the order of the ranks, along a tree. Only rank 0 gets the whole.
  std::string reduce(std::string message,
                     const std::function<void(std::string& sum, const std::string& next)>& add);
  /// Every rank's values, one after another.
  template <class Value>
  std::vector<Value> gather(const std::vector<Value>& own) {
    const auto append = [](std::string& all, const std::string& next) { all += next; };
    return from_message<Value>(broadcast(reduce(as_message<Value>(own), append)));
  }
  bool all(bool holds);

  // These are between two ranks.

  /// Questions to rank 0 and its answers do not mix with what the ranks do together.
  enum class Line { common, desk };
  void send(int rank, std::string_view message, Line line = Line::common);
  std::string receive(int rank, Line line = Line::common);
  /// A rank whose question has arrived.
  std::optional<int> caller();

  /// Whether the others may be waiting for this rank, so that it cannot just leave.
  [[nodiscard]] bool is_awaited() const { return size_ > 1 && !parted_; }
  /// They will make no more calls.
  void part() { parted_ = true; }
  /// Ends all ranks.
  static void abort();

 private:
  bool started_ = false, parted_ = false;
  int rank_ = 0, size_ = 1, local_size_ = 1;
};

/// Thrown by a rank that stops because another has failed, and so knows the cause.
struct StoppedByAnother : std::exception {};

}  // namespace restage::detail
