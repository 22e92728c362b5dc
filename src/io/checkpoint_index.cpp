#include <algorithm>
#include <bit>
#include <restage/io/checkpoint_index.hpp>
#include <restage/ranks/ranks.hpp>
#include <utility>

namespace restage::detail {

CheckpointIndex::CheckpointIndex(File& file, std::int64_t start,
                                 const std::vector<stored::Entry>& entries, Extent own)
    : file_(file), end_(start), own_(own) {
  std::map<std::int64_t, std::int64_t> used;
  if (own.size > 0) used[own.offset] = own.size;
  for (const stored::Entry& entry : entries) {
    entries_[entry.first] = entry;
    used[entry.offset] = entry.size;
  }
  for (const auto& [offset, size] : used) {
    if (offset > end_) holes_[end_] = offset - end_;
    end_ = offset + size;
  }
}

std::int64_t CheckpointIndex::reserve(std::int64_t size) {
  const auto hole =
      std::ranges::find_if(holes_, [&](const auto& each) { return each.second >= size; });
  if (hole == holes_.end()) return std::exchange(end_, end_ + size);
  const auto [offset, room] = *hole;
  holes_.erase(hole);
  if (room > size) holes_[offset + size] = room - size;
  return offset;
}

void CheckpointIndex::release(Extent extent) {
  if (extent.size == 0) return;
  auto after = holes_.lower_bound(extent.offset);
  if (after != holes_.end() && after->first == extent.offset + extent.size) {
    extent.size += after->second;
    after = holes_.erase(after);
  }
  if (after != holes_.begin()) {
    const auto [offset, size] = *std::prev(after);
    if (offset + size == extent.offset) extent = {offset, size + extent.size};
  }
  holes_.erase(extent.offset);
  if (extent.offset + extent.size == end_) {
    end_ = extent.offset;
  } else {
    holes_[extent.offset] = extent.size;
  }
}

void CheckpointIndex::enter(const stored::Entry& entry) {
  if (const auto old = entries_.find(entry.first); old != entries_.end()) {
    replaced_.push_back({old->second.offset, old->second.size});
  }
  entries_[entry.first] = entry;
  changed_ = true;
}

bool CheckpointIndex::commit_if_due() {
  constexpr double bytes_a_second = 1e5;
  const double pause =
      std::max(10 * commit_seconds_, static_cast<double>(own_.size) / bytes_a_second);
  if (changed_ && since_commit_.seconds() >= pause) commit();
  return !changed_;
}

void CheckpointIndex::commit() {
  const Stopwatch stopwatch;
  std::vector<stored::Entry> entries;
  std::uint64_t finished = 0;
  std::uint64_t unfinished = 0;
  for (const auto& [first, entry] : entries_) {
    entries.push_back(entry);
    (entry.finished != 0 ? finished : unfinished) += entry.count;
  }
  const std::string bytes = stored::record(as_message<stored::Entry>(entries));
  // With room to grow, later indexes fit where earlier ones were.
  const auto room = static_cast<std::int64_t>(std::bit_ceil(bytes.size()));
  const std::int64_t offset = reserve(room);
  file_.write_among_others(offset, bytes);
  file_.sync();
  const auto place = static_cast<std::uint64_t>(offset);
  file_.write_among_others(0, stored::encode({stored::format, place, finished, unfinished}));
  file_.sync();
  release(std::exchange(own_, {offset, room}));
  for (const Extent extent : std::exchange(replaced_, {})) release(extent);
  changed_ = false;
  commit_seconds_ = stopwatch.seconds();
  since_commit_ = {};
}

void CheckpointIndex::commit_and_trim() {
  if (changed_) commit();
  if (std::cmp_less(end_, file_.size())) file_.resize(end_);
}

}  // namespace restage::detail
