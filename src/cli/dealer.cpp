#include <algorithm>
#include <bit>
#include <restage/cli/dealer.hpp>
#include <restage/ranks/signals.hpp>
#include <utility>

namespace restage::detail {
namespace {

/// A rank asks rank 0 no more often than this, because an answer takes up to a millisecond.
constexpr double seconds_between_questions = 0.1;

std::int64_t unfinished(std::int64_t instances, const std::vector<stored::Entry>& saved) {
  for (const stored::Entry& entry : saved) instances -= entry.finished * entry.count;
  return instances;
}

}  // namespace

Dealer::Dealer(Desk& desk, std::int64_t instances, ChunkSizes sizes,
               const std::vector<stored::Entry>& saved, bool quiet)
    : desk_(desk),
      instances_(instances),
      sizes_(sizes),
      saved_(saved),
      deal_(desk.add([this](const Note& note) { return deal(note.numbers[0], note.numbers[1]); })),
      hear_(desk.add([this](const Note& note) { return hear(note); })),
      bar_(instances, unfinished(instances, saved), quiet) {}

std::optional<Task> Dealer::next() {
  finished_ += std::exchange(under_way_, 0);
  report(0);
  if (stopping_) return {};
  if (hand_.count == 0) {
    // Quick instances are taken many at a time, so that asking costs little.
    const double rate = static_cast<double>(last_dealt_) / since_deal_.seconds();
    const auto in_multiples = [&](std::int64_t size, double seconds) {
      const double count = rate * seconds / static_cast<double>(size);
      return size * static_cast<std::int64_t>(std::clamp(count, 1.0, 64.0));
    };
    const Stopwatch asking;
    const double seconds = std::max(seconds_between_questions / 4, 10 * answer_seconds_);
    const auto answer =
        deal_({{in_multiples(sizes_.usual, 4 * seconds), in_multiples(sizes_.least, seconds)}})
            .numbers;
    answer_seconds_ = asking.seconds();
    hand_ = {answer[0], answer[1], answer[2] < 0 ? nullptr : &saved_[answer[2]]};
    last_dealt_ = hand_.saved == nullptr ? hand_.count : 0;
    since_deal_ = {};
    if (hand_.count == 0) return {};
  }
  Task task = hand_;
  if (task.saved == nullptr) task.count = std::min(task.count, sizes_.usual);
  hand_ = {task.first + task.count, hand_.count - task.count};
  if (task.saved == nullptr || task.saved->finished == 0) under_way_ = task.count;
  return task;
}

Note Dealer::deal(std::int64_t wanted, std::int64_t least) {
  const std::int64_t first = next_instance_;
  const bool has_saved = next_saved_ < saved_.size();
  if (has_saved && saved_[next_saved_].first == first) {
    next_instance_ += saved_[next_saved_].count;
    return {{first, next_instance_ - first, static_cast<std::int64_t>(next_saved_++)}};
  }
  if (const int ranks = desk_.ranks.size(); ranks > 1) {
    // Shares shrink towards the end, so that the ranks finish together though costs differ.
    const std::int64_t share = std::max((instances_ - first) / 8, instances_ / 100) / ranks;
    wanted = std::min(wanted, std::max(share - share % least, least));
  }
  next_instance_ = std::min(first + wanted, has_saved ? saved_[next_saved_].first : instances_);
  return {{first, next_instance_ - first, -1}};
}

void Dealer::report(double done) {
  const bool has_news = is_interrupted() || requests_to_save() > saves_;
  if (!has_news && since_report_.seconds() < seconds_between_questions) return;
  const double total = static_cast<double>(finished_) + done * static_cast<double>(under_way_);
  const double more = total - std::exchange(reported_, total);
  const Note answer =
      hear_({{std::bit_cast<std::int64_t>(more), is_interrupted(), requests_to_save()}});
  stopping_ = answer.numbers[0] != 0;
  saves_ = answer.numbers[1];
  since_report_ = {};
}

Note Dealer::hear(const Note& report) {
  bar_.advance(std::bit_cast<double>(report.numbers[0]));
  interrupted_ = interrupted_ || report.numbers[1] != 0 || is_interrupted();
  most_saves_ = std::max<std::int64_t>({most_saves_, report.numbers[2], requests_to_save()});
  return {{interrupted_ || desk_.has_failure(), most_saves_}};
}

}  // namespace restage::detail
