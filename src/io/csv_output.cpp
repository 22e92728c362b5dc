#include <fmt/compile.h>
#include <fmt/format.h>
#include <boost/algorithm/string/replace.hpp>
#include <restage/ensemble/summary.hpp>
#include <restage/io/csv_output.hpp>
#include <restage/io/moments.hpp>
#include <restage/io/numbers.hpp>
#include <restage/io/ordered_text.hpp>

namespace restage::detail {
namespace {

/// Passes rows on in blocks.
class Cells {
 public:
  Cells(const Layout& layout, std::function<void(std::string_view)> take)
      : layout_(layout), take_(std::move(take)) {}

 protected:
  template <class Value>
  void cell(const Value& value) {
    fmt::format_to(fmt::appender(buffer_), FMT_COMPILE("{},"), value);
  }

  void end_row() {
    buffer_[buffer_.size() - 1] = '\n';
    if (buffer_.size() > std::size_t{1} << 16) flush();
  }

  void place_header() {
    cell("t");
    if (!layout_.grid.empty()) cell("x");
  }

  /// `row` counts the points of all times.
  void place(std::size_t row) {
    cell(layout_.times[row / layout_.points()]);
    if (!layout_.grid.empty()) cell(layout_.grid[row % layout_.points()]);
  }

  void flush() {
    take_({buffer_.data(), buffer_.size()});
    buffer_.clear();
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }

 private:
  const Layout& layout_;
  std::function<void(std::string_view)> take_;
  fmt::memory_buffer buffer_;
};

/// Each instance has rows of its own.
class CsvSink : public Sink, protected Cells {
 public:
  CsvSink(SharedFile& file, const Layout& layout, Ranks& ranks)
      : Cells(layout, [this](std::string_view text) { text_.add(first_, text); }),
        text_(file, ranks) {}

  void write(const Chunk& chunk) override {
    first_ = chunk.first;
    if (chunk.first == 0) header();
    rows(chunk);
    flush();
  }
  void confer() override { text_.find_places(); }
  void finish() override { text_.write(); }

 private:
  virtual void header() = 0;
  virtual void rows(const Chunk& chunk) = 0;

  OrderedText text_;
  std::int64_t first_ = 0;
};

class Trajectories : public CsvSink {
 public:
  using CsvSink::CsvSink;

 private:
  void header() override {
    cell("instance");
    place_header();
    for (const auto& name : layout().variables) cell(name);
    end_row();
  }

  void rows(const Chunk& chunk) override {
    const double* value = chunk.outputs.data();
    for (std::size_t i = 0; i < chunk.count; ++i) {
      for (std::size_t row = 0; row < layout().times.size() * layout().points(); ++row) {
        cell(chunk.first + i);
        place(row);
        for (std::size_t v = 0; v < layout().variables.size(); ++v) cell(*value++);
        end_row();
      }
    }
  }
};

class Statistics : public CsvSink {
 public:
  using CsvSink::CsvSink;

 private:
  void header() override {
    cell("instance");
    if (layout().has_ids) cell("id");
    cell("status");
    cell("t");
    for_each_counter([&](const char* name, auto /*member*/) { cell(name); });
    for (std::size_t p = 0; p < layout().recorded(); ++p) cell(layout().inputs[p]);
    for_each_optional_member(layout(), [&](const char* name, auto /*member*/) { cell(name); });
    end_row();
  }

  void rows(const Chunk& chunk) override {
    for (std::size_t i = 0; i < chunk.count; ++i) {
      const Progress& progress = chunk.progress[i];
      cell(chunk.first + i);
      if (layout().has_ids) cell(csv_text(chunk.ids[i]));
      cell(status_name(progress.status));
      cell(progress.t);
      for_each_counter([&](const char* /*name*/, auto member) { cell(progress.*member); });
      for (std::size_t p = 0; p < layout().recorded(); ++p) {
        cell(chunk.inputs[i * layout().inputs.size() + p]);
      }
      for_each_optional_member(layout(),
                               [&](const char* /*name*/, auto member) { cell(progress.*member); });
      end_row();
    }
  }
};

class EnsembleSummary : public Sink, Cells {
 public:
  EnsembleSummary(SharedFile& file, const Layout& layout, Ranks& ranks)
      : Cells(layout,
              [this, &file](std::string_view text) {
                file.write_at(size_, text);
                size_ += text.size();
              }),
        ranks_(ranks),
        moments_(layout.trajectory()) {}

  void write(const Chunk& chunk) override { moments_.add(chunk.outputs); }
  void confer() override { moments_.reduce(ranks_); }

  void finish() override {
    if (!ranks_.is_root()) return;
    place_header();
    cell("count");
    for (const auto& name : layout().variables) {
      for (const char* moment : {"_mean", "_std", "_min", "_max"}) cell(name + moment);
    }
    end_row();
    const std::size_t variables = layout().variables.size();
    for (std::size_t first = 0; first < moments_.size(); first += variables) {
      place(first / variables);
      for (std::size_t i = first; i < first + variables; ++i) {
        const auto [count, mean, deviation, min, max] = moments_[i];
        if (i == first) cell(count);
        for (const double value : {mean, deviation, min, max}) cell(value);
      }
      end_row();
    }
    flush();
  }

 private:
  Ranks& ranks_;
  Moments moments_;
  std::uint64_t size_ = 0;
};

}  // namespace

std::unique_ptr<Sink> csv_trajectories(SharedFile& file, const Layout& layout, Ranks& ranks) {
  return std::make_unique<Trajectories>(file, layout, ranks);
}

std::unique_ptr<Sink> csv_statistics(SharedFile& file, const Layout& layout, Ranks& ranks) {
  return std::make_unique<Statistics>(file, layout, ranks);
}

std::unique_ptr<Sink> csv_summary(SharedFile& file, const Layout& layout, Ranks& ranks) {
  return std::make_unique<EnsembleSummary>(file, layout, ranks);
}

std::string csv_text(const std::string& text) {
  const std::size_t start = text.find_first_not_of(" \t\r\n");
  const bool formula = start != std::string::npos &&
                       std::string_view("=+-@").find(text[start]) != std::string::npos &&
                       !parse_number(text);
  std::string safe = formula ? "'" + text : text;
  if (safe.find_first_of(",;\"\t\r\n") == std::string::npos && trimmed(safe) == safe) return safe;
  return '"' + boost::replace_all_copy(safe, "\"", "\"\"") + '"';
}

}  // namespace restage::detail
