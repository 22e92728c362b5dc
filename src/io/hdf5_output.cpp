#include <algorithm>
#include <bit>
#include <restage/io/hdf5_output.hpp>
#include <restage/io/moments.hpp>

namespace restage::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "the datasets are little-endian");

class Hdf5Results : public Sink {
 public:
  Hdf5Results(SharedFile& file, const Layout& layout, Ranks& ranks,
              std::vector<DatasetPlace> places, bool summary)
      : file_(file), layout_(layout), ranks_(ranks), places_(std::move(places)) {
    if (summary) moments_.emplace(layout.trajectory());
  }

  void write(const Chunk& chunk) override {
    const auto rows = [&]<class Value>(Value /*kind*/, const char* name, std::size_t width,
                                       const auto& value) {
      put<Value>(name, chunk.first * width, chunk.count * width, value);
    };
    const auto output = [&](std::size_t k) { return chunk.outputs[k]; };
    if (moments_) {
      moments_->add(chunk.outputs);
    } else if (layout_.single) {
      rows(float{}, "states", layout_.trajectory(), output);
    } else {
      rows(double{}, "states", layout_.trajectory(), output);
    }
    const std::size_t recorded = layout_.recorded();
    rows(double{}, "parameters", recorded, [&](std::size_t k) {
      return chunk.inputs[k / recorded * layout_.inputs.size() + k % recorded];
    });
    rows(std::int64_t{}, "instance", 1, [&](std::size_t i) { return chunk.first + i; });
    rows(std::int8_t{}, "status", 1, [&](std::size_t i) { return chunk.progress[i].status; });
    rows(double{}, "t_reached", 1, [&](std::size_t i) { return chunk.progress[i].t; });
    const auto whole = [&](const char* name, auto member) {
      rows(std::int64_t{}, name, 1, [&](std::size_t i) { return chunk.progress[i].*member; });
    };
    for_each_counter(whole);
    for_each_optional_member(layout_, whole);
  }

  void confer() override {
    if (moments_) moments_->reduce(ranks_);
  }

  void finish() override {
    if (!moments_ || !ranks_.is_root()) return;
    std::vector<Moments::Values> values;
    for (std::size_t i = 0; i < moments_->size(); ++i) values.push_back((*moments_)[i]);
    const auto whole = [&]<class Value>(const char* name, Value Moments::Values::* member) {
      put<Value>(name, 0, values.size(), [&](std::size_t i) { return values[i].*member; });
    };
    whole("count", &Moments::Values::count);
    whole("mean", &Moments::Values::mean);
    whole("std", &Moments::Values::deviation);
    whole("min", &Moments::Values::min);
    whole("max", &Moments::Values::max);
  }

 private:
  template <class Value, class Source>
  void put(std::string_view name, std::uint64_t first, std::size_t count, const Source& source) {
    if (count == 0) return;
    const auto place = std::ranges::find_if(
        places_, [&](const DatasetPlace& each) { return each.name.data() == name; });
    constexpr std::size_t block = (1 << 20) / sizeof(Value);
    std::vector<Value> values;
    for (std::size_t done = 0; done < count; done += block) {
      values.resize(std::min(block, count - done));
      for (std::size_t k = 0; k < values.size(); ++k)
        values[k] = static_cast<Value>(source(done + k));
      file_.write_at(place->offset + (first + done) * sizeof(Value),
                     {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)});
    }
  }

  SharedFile& file_;
  const Layout& layout_;
  Ranks& ranks_;
  std::vector<DatasetPlace> places_;
  std::optional<Moments> moments_;
};

}  // namespace

std::unique_ptr<Sink> hdf5_results(SharedFile& file, const Layout& layout, Ranks& ranks,
                                   std::vector<DatasetPlace> places, bool summary) {
  return std::make_unique<Hdf5Results>(file, layout, ranks, std::move(places), summary);
}

}  // namespace restage::detail
