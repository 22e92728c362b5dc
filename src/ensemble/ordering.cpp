#include <algorithm>
#include <array>
#include <numeric>
#include <restage/ensemble/ordering.hpp>

namespace restage::detail {
namespace {

constexpr int solves_in_a_step = 7;

std::vector<int> counting(int count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

struct Elimination {
  std::vector<int> order;
  std::vector<char> filled;
  double operations = 0;  ///< of the factors and a step's solves

  [[nodiscard]] int entries() const { return static_cast<int>(std::ranges::count(filled, 1)); }
};

Elimination dense_elimination(int size) {
  const double n = size;
  return {counting(size), std::vector<char>(static_cast<std::size_t>(size) * size, 1),
          n * n * (n / 3 + solves_in_a_step)};
}

/// Markowitz's rule on the diagonal: the pivot that can fill least goes next. The intermediates
/// come last, because only their pivots are not those of I - weight J.
Elimination sparse_elimination(std::span<const char> marks, int unknowns, int size) {
  Elimination result;
  for (const char mark : marks) result.filled.push_back(mark != 0 ? 1 : 0);
  const auto at = [&](int i, int j) -> char& { return result.filled[i * size + j]; };
  std::vector<int> in_row(size);
  std::vector<int> in_column(size);
  for (int i = 0; i < size; ++i) {
    at(i, i) = 1;
    for (int j = 0; j < size; ++j) {
      if (i != j && at(i, j) != 0) ++in_row[i], ++in_column[j];
    }
  }
  for (std::vector<int> left = counting(size); !left.empty();) {
    const int pivot = std::ranges::min(
        left, {}, [&](int k) { return std::pair(k >= unknowns, in_row[k] * in_column[k]); });
    std::erase(left, pivot);
    result.order.push_back(pivot);
    result.operations += in_column[pivot] * (in_row[pivot] + 1);
    for (const int i : left) {
      in_column[i] -= at(pivot, i);
      if (at(i, pivot) == 0) continue;
      --in_row[i];
      for (const int j : left) {
        if (at(pivot, j) == 0 || at(i, j) != 0) continue;
        at(i, j) = 1;
        ++in_row[i], ++in_column[j];
      }
    }
  }
  result.operations += solves_in_a_step * result.entries();
  return result;
}

/// Appends the updates of one triangle, whose rows come in this order, by how soon each can start.
void schedule(std::vector<int>& table, const std::vector<int>& order,
              const std::vector<int>& places, int missing) {
  const auto size = static_cast<int>(order.size());
  std::vector<int> ready(size);
  std::vector<std::array<int, 4>> updates;
  std::vector<int> earlier;
  for (const int i : order) {
    for (const int j : earlier) {
      if (places[i * size + j] == missing) continue;
      ready[i] = std::max(ready[i], ready[j]) + 1;
      updates.push_back({ready[i], i, j, places[i * size + j]});
    }
    earlier.insert(std::ranges::upper_bound(earlier, ready[i], {}, [&](int j) { return ready[j]; }),
                   i);
  }
  std::ranges::sort(updates);
  for (const auto& update : updates) table.insert(table.end(), update.begin() + 1, update.end());
}

/// For each column, the rows that are differentiated by it.
using Columns = std::vector<std::vector<int>>;

/// Each column, the fullest first, takes the first colour that none of its rows has.
std::vector<int> colouring(const Columns& columns) {
  const int count = static_cast<int>(columns.size());
  std::vector<int> order = counting(count);
  std::ranges::stable_sort(order, std::greater(), [&](int j) { return columns[j].size(); });
  std::vector<int> colour_of(count, -1);
  std::vector<std::vector<char>> taken;
  for (const int j : order) {
    if (columns[j].empty()) continue;
    auto free = std::ranges::find_if(taken, [&](const auto& rows) {
      return std::ranges::none_of(columns[j], [&](int i) { return rows[i] != 0; });
    });
    if (free == taken.end()) free = taken.emplace(free, count);
    for (const int i : columns[j]) (*free)[i] = 1;
    colour_of[j] = static_cast<int>(free - taken.begin());
  }
  return colour_of;
}

}  // namespace

Ordering::Ordering(std::span<const char> marks, int unknowns, int size, int capacity) {
  Elimination chosen = sparse_elimination(marks, unknowns, size);
  // An operation that looks up its entries takes longer.
  const Elimination dense = dense_elimination(size);
  dense_ = size == unknowns &&
           (1.5 * chosen.operations > dense.operations || 2 * (chosen.entries() + 1) > capacity);
  if (dense_) chosen = dense;
  entries_ = chosen.entries();

  std::vector<int> rows(std::size_t{3} * size);
  std::vector<int> columns;
  std::vector<int> places(marks.size(), entries_);
  for (const int i : chosen.order) {
    int* const row = &rows[std::size_t{3} * i];
    row[0] = static_cast<int>(columns.size());
    for (const int j : chosen.order) {
      if (chosen.filled[i * size + j] == 0) continue;
      places[i * size + j] = static_cast<int>(columns.size());
      columns.push_back(j);
    }
    row[1] = places[i * size + i];
    row[2] = static_cast<int>(columns.size());
  }
  std::vector<int> mirrors(entries_);
  for (int k = 0; k < size * size; ++k) {
    if (places[k] < entries_) mirrors[places[k]] = places[k % size * size + k / size];
  }
  std::vector<int> ordered;
  for (const int i : chosen.order) {
    for (const int j : chosen.order) ordered.push_back(places[i * size + j]);
  }
  std::vector<int> updates;
  if (!dense_) {
    schedule(updates, chosen.order, places, entries_);
    lower_updates_ = static_cast<int>(updates.size() / 3);
    schedule(updates, {chosen.order.rbegin(), chosen.order.rend()}, places, entries_);
  }

  Columns differentiated(unknowns);
  for (int k = 0; k < size * size; ++k) {
    if ((marks[k] & is_differentiated) != 0) differentiated[k % size].push_back(k / size);
  }
  const std::vector<int> colour_of = colouring(differentiated);
  colours_ = std::ranges::max(colour_of) + 1;
  std::vector<int> first_pick = {0};
  std::vector<int> picks;
  for (int colour = 0; colour < colours_; ++colour) {
    for (int j = 0; j < unknowns; ++j) {
      if (colour_of[j] != colour) continue;
      for (const int i : differentiated[j]) picks.insert(picks.end(), {i, places[i * size + j]});
    }
    first_pick.push_back(static_cast<int>(picks.size() / 2));
  }
  for (const auto& table : {chosen.order, rows, columns, mirrors, places, ordered, updates,
                            colour_of, first_pick, picks}) {
    append(table);
  }

  const double evaluation = 2.0 * static_cast<double>(size * size - std::ranges::count(marks, 0));
  relative_cost_ = (std::max(colours_, 2) * evaluation + 2 * chosen.operations) /
                   (solves_in_a_step * (evaluation + 8 * unknowns));
}

void Ordering::append(const std::vector<int>& table) {
  starts_.push_back(static_cast<int>(tables_.size()));
  tables_.insert(tables_.end(), table.begin(), table.end());
}

Sparsity Ordering::at(const int* address) const {
  auto next = [&, start = starts_.begin()]() mutable { return address + *start++; };
  return {.dense = dense_,
          .entries = entries_,
          .order = next(),
          .rows = reinterpret_cast<const Sparsity::Row*>(next()),
          .columns = next(),
          .mirrors = next(),
          .places = next(),
          .ordered = next(),
          .updates = reinterpret_cast<const Sparsity::Update*>(next()),
          .lower_updates = lower_updates_,
          .colours = colours_,
          .colour_of = next(),
          .first_pick = next(),
          .picks = reinterpret_cast<const Sparsity::Pick*>(next())};
}

}  // namespace restage::detail
