#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <restage/ensemble/summary.hpp>
#include <restage/io/ordered_text.hpp>
#include <restage/io/preview.hpp>
#include <utility>

namespace restage::detail {
namespace {

constexpr std::int64_t most_rows = 10;
constexpr std::size_t most_parameters = 3, most_variables = 4;

class Preview : public Sink {
 public:
  Preview(SharedFile& file, const Layout& layout, Ranks& ranks)
      : layout_(layout),
        text_(file, ranks),
        parameters_(
            std::span(layout.varying).first(std::min(layout.varying.size(), most_parameters))),
        variables_(std::min(layout.variables.size(), most_variables)) {}

  void write(const Chunk& chunk) override {
    std::string text = chunk.first == 0 ? header() : "";
    for (std::size_t i = 0; i < chunk.count && std::cmp_less(chunk.first + i, most_rows); ++i) {
      for (const std::size_t time : times_to_show(chunk, i)) text += row(chunk, i, time);
      if (chunk.first + i + 1 == most_rows && layout_.instances > most_rows) {
        text += fmt::format("and {} more\n", layout_.instances - most_rows);
      }
    }
    text_.add(chunk.first, text);
  }

  void confer() override { text_.find_places(); }
  void finish() override { text_.write(); }

 private:
  [[nodiscard]] const double* state(const Chunk& chunk, std::size_t i, std::size_t time) const {
    return &chunk.outputs[i * layout_.trajectory() + time * layout_.unknowns() +
                          layout_.points() / 2 * layout_.variables.size()];
  }

  [[nodiscard]] std::vector<std::size_t> times_to_show(const Chunk& chunk, std::size_t i) const {
    std::size_t end = layout_.times.size();
    while (end > 1 && std::isnan(*state(chunk, i, end - 1))) --end;
    const std::size_t count = layout_.instances > 1 ? 1 : std::min<std::size_t>(end, most_rows);
    std::vector<std::size_t> times;
    for (std::size_t k = 1; k <= count; ++k) times.push_back(k * end / count - 1);
    return times;
  }

  [[nodiscard]] std::string header() const {
    std::string text;
    if (!layout_.grid.empty())
      text = fmt::format("At x = {:g}:\n", layout_.grid[layout_.points() / 2]);
    text += "instance";
    for (const int p : parameters_) text += fmt::format(" {:>11}", layout_.inputs[p]);
    text += fmt::format(" {:>11}", "t");
    for (std::size_t v = 0; v < variables_; ++v)
      text += fmt::format(" {:>12}", layout_.variables[v]);
    return text + "  status\n";
  }

  [[nodiscard]] std::string row(const Chunk& chunk, std::size_t i, std::size_t time) const {
    std::string text = fmt::format("{:>8}", chunk.first + i);
    for (const int p : parameters_) {
      text += fmt::format(" {:>11.5g}", chunk.inputs[i * layout_.inputs.size() + p]);
    }
    text += fmt::format(" {:>11.5g}", layout_.times[time]);
    for (std::size_t v = 0; v < variables_; ++v)
      text += fmt::format(" {:>12.6g}", state(chunk, i, time)[v]);
    const Progress& progress = chunk.progress[i];
    return fmt::format(
        "{}  {}{}\n", text, status_name(progress.status),
        progress.status == Status::ok ? "" : fmt::format(" at t = {:g}", progress.t));
  }

  const Layout& layout_;
  OrderedText text_;
  std::span<const int> parameters_;
  std::size_t variables_;
};

}  // namespace

std::unique_ptr<Sink> preview(SharedFile& file, const Layout& layout, Ranks& ranks) {
  return std::make_unique<Preview>(file, layout, ranks);
}

}  // namespace restage::detail
