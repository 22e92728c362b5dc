// Small questions that rank 0 answers while it works.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <restage/ranks/ranks.hpp>

namespace restage::detail {

struct Note {
  std::array<std::int64_t, 5> numbers = {};
  std::string bytes = {};
};

class Desk {
 public:
  using Service = std::function<Note(const Note&)>;

  explicit Desk(Ranks& group) : ranks(group) {}

  /// Every rank adds the same services in the same order, and rank 0's run, one at a time. The
  /// result asks one, from any thread, and throws std::runtime_error if the service does.
  Service add(Service service);

  /// As `Ranks::together`. Meanwhile a thread of rank 0 answers the others.
  void open_during(const std::function<void()>& body);

  /// For services: whether the body has thrown on any rank.
  [[nodiscard]] bool has_failure() const { return has_failure_; }

  Ranks& ranks;

 private:
  static constexpr std::int64_t leaving = -1, failed = -2;

  Note ask(std::int64_t service, const Note& question);
  void answer_until_all_have_left();

  std::vector<Service> services_;
  std::mutex mutex_;
  std::atomic<bool> has_failure_ = false;
};

}  // namespace restage::detail
