#include <fmt/compile.h>
#include <fmt/format.h>
#include <boost/algorithm/string/replace.hpp>
#include <restage/ensemble/summary.hpp>
#include <restage/io/csv_output.hpp>
#include <restage/io/moments.hpp>
#include <restage/io/numbers.hpp>

namespace restage::detail {
namespace {

class CsvSink : public Sink {
 public:
  CsvSink(OutputFile& file, const Layout& layout) : layout_(layout), file_(file) {}
  void finish() override { flush(); }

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

  [[nodiscard]] const Layout& layout() const { return layout_; }

 private:
  void flush() {
    file_.append({buffer_.data(), buffer_.size()});
    buffer_.clear();
  }

  const Layout& layout_;
  OutputFile& file_;
  fmt::memory_buffer buffer_;
};

class Trajectories : public CsvSink {
 public:
  Trajectories(OutputFile& file, const Layout& layout) : CsvSink(file, layout) {
    cell("instance");
    place_header();
    for (const auto& name : layout.variables) cell(name);
    end_row();
  }

  void write(const Chunk& chunk) override {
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
  Statistics(OutputFile& file, const Layout& layout) : CsvSink(file, layout) {
    cell("instance");
    if (layout.has_ids) cell("id");
    cell("status");
    cell("t");
    for_each_counter([&](const char* name, auto /*member*/) { cell(name); });
    for (std::size_t p = 0; p < layout.recorded(); ++p) cell(layout.inputs[p]);
    for_each_event_member(layout, [&](const char* name, auto /*member*/) { cell(name); });
    end_row();
  }

  void write(const Chunk& chunk) override {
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
      for_each_event_member(layout(),
                            [&](const char* /*name*/, auto member) { cell(progress.*member); });
      end_row();
    }
  }
};

class EnsembleSummary : public CsvSink {
 public:
  EnsembleSummary(OutputFile& file, const Layout& layout)
      : CsvSink(file, layout), moments_(layout) {}

  void write(const Chunk& chunk) override { moments_.add(chunk); }

  void finish() override {
    place_header();
    cell("count");
    for (const auto& name : layout().variables) {
      for (const char* moment : {"_mean", "_std", "_min", "_max"}) cell(name + moment);
    }
    end_row();
    const std::vector<double> deviation = moments_.deviation();
    const std::size_t variables = layout().variables.size();
    for (std::size_t first = 0; first < deviation.size(); first += variables) {
      place(first / variables);
      cell(moments_.count[first]);
      for (std::size_t i = first; i < first + variables; ++i) {
        for (const double value :
             {moments_.mean[i], deviation[i], moments_.min[i], moments_.max[i]}) {
          cell(value);
        }
      }
      end_row();
    }
    CsvSink::finish();
  }

 private:
  Moments moments_;
};

}  // namespace

std::unique_ptr<Sink> csv_trajectories(OutputFile& file, const Layout& layout) {
  return std::make_unique<Trajectories>(file, layout);
}

std::unique_ptr<Sink> csv_statistics(OutputFile& file, const Layout& layout) {
  return std::make_unique<Statistics>(file, layout);
}

std::unique_ptr<Sink> csv_summary(OutputFile& file, const Layout& layout) {
  return std::make_unique<EnsembleSummary>(file, layout);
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
