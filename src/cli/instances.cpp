#include <algorithm>
#include <cmath>
#include <restage/cli/instances.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/table_header.hpp>

namespace restage::detail {

Instances::Instances(const Arguments& arguments, RunSettings& settings)
    : settings_(settings),
      defaults_(settings.problem->defaults),
      givers_(settings.layout.inputs.size()) {
  Layout& layout = settings.layout;
  defaults_.insert(defaults_.end(), {settings.options.t_start, settings.t_end});
  if (arguments.has("set")) {
    for (const auto& text : arguments.settings.at("set").values) {
      int input = 0;
      const auto pieces = take_assignment(arguments, "set", text, input);
      if (pieces.size() != 1) arguments.fail("set", quote(text), " is not NAME=VALUE");
      defaults_[input] = arguments.to_number("set", pieces[0]);
    }
  }
  sweeps_ = read_axes(arguments, "sweep");
  samples_ = read_axes(arguments, "sample");
  read_sampler(arguments);
  if (arguments.has("params")) {
    const TableColumns& columns = table_.emplace(arguments.text("params"), layout.inputs).columns();
    for (const int input : columns.parameters) claim(arguments, "params", input);
    layout.has_ids = columns.has_ids;
    if (!columns.warning.empty()) std::fprintf(stderr, "Warning: %s\n", columns.warning.c_str());
  }
  layout.own_spans = !givers_.back().empty() || !givers_[givers_.size() - 2].empty();
  count_instances(arguments, layout);
  check_discrete_parameters();
}

void Instances::check_discrete_parameters() {
  const std::vector<ParameterKind>& kinds = settings_.problem->kinds;
  if (std::ranges::count(kinds, ParameterKind::real) == std::ssize(kinds)) return;
  const Layout& layout = settings_.layout;
  const double most = layout.single ? 0x1p24 : 0x1p53;
  Chunk chunk;
  for (chunk.count = 1; chunk.first < layout.instances; ++chunk.first) {
    describe(chunk);
    for (std::size_t p = 0; p < kinds.size(); ++p) {
      const double value = chunk.inputs[p];
      const bool boolean = kinds[p] == ParameterKind::boolean;
      if (kinds[p] == ParameterKind::real ||
          (boolean ? value == 0 || value == 1
                   : value == std::round(value) && std::abs(value) <= most))
        continue;
      refuse(givers_[p], ": ", layout.inputs[p], " must be ",
             boolean ? "0 or 1" : "a whole number that the precision can hold", ", but is ", value,
             " in instance ", chunk.first);
    }
  }
}

void Instances::claim(const Arguments& arguments, const std::string& flag, int input) {
  if (!givers_[input].empty()) {
    arguments.fail(flag, settings_.layout.inputs[input], " is already given by ", givers_[input]);
  }
  givers_[input] = arguments.origin(flag);
}

std::vector<std::string> Instances::take_assignment(const Arguments& arguments,
                                                    const std::string& flag,
                                                    const std::string& text, int& input) {
  const std::vector<std::string> sides = split(text, '=');
  if (sides.size() != 2) arguments.fail(flag, quote(text), " must start with NAME=");
  const auto& names = settings_.layout.inputs;
  input = find_name(sides[0], names);
  if (input < 0) arguments.fail(flag, unknown_name("parameter", sides[0], names));
  claim(arguments, flag, input);
  return split(sides[1], ':');
}

std::vector<Instances::Axis> Instances::read_axes(const Arguments& arguments,
                                                  const std::string& flag) {
  std::vector<Axis> axes;
  if (!arguments.has(flag)) return axes;
  const bool sweep = flag == "sweep";
  for (const auto& text : arguments.settings.at(flag).values) {
    Axis axis = {};
    std::vector<std::string> pieces = take_assignment(arguments, flag, text, axis.input);
    const bool logarithmic = pieces.back() == "log";
    if (logarithmic) pieces.pop_back();
    if (pieces.size() != (sweep ? 3 : 2)) {
      arguments.fail(flag, quote(text), " is not NAME=LO:HI", sweep ? ":COUNT" : "",
                     ", with :log or without");
    }
    const double low = arguments.to_number(flag, pieces[0]);
    const double high = arguments.to_number(flag, pieces[1]);
    if (logarithmic && !((low > 0 && high > 0) || (low < 0 && high < 0))) {
      arguments.fail(flag, quote(text),
                     " is logarithmic, so both ends need one sign and neither may be 0");
    }
    axis.interval = {low, high, logarithmic};
    if (sweep) axis.count = arguments.to_whole(flag, pieces[2], 1, max_instances);
    axes.push_back(axis);
  }
  return axes;
}

void Instances::read_sampler(const Arguments& arguments) {
  for (const char* flag : {"samples", "design", "seed"}) {
    if (samples_.empty() && arguments.has(flag))
      arguments.fail(flag, "it needs --sample NAME=LO:HI");
  }
  if (!samples_.empty() && !arguments.has("samples"))
    arguments.fail("sample", "it needs --samples N");
  sampler_.count = arguments.whole("samples", 1, 1, max_instances);
  sampler_.seed = arguments.whole("seed", 0, 0, 1'000'000'000'000'000);
  sampler_.latin = arguments.choice("design", {"latin", "random"}) == 0;
}

void Instances::count_instances(const Arguments& arguments, Layout& layout) {
  layout.instances = table_ ? table_->rows() : 1;
  const auto multiply = [&](const char* flag, std::int64_t count) {
    layout.instances *= count;
    if (layout.instances > max_instances) {
      arguments.fail(flag, "the ensemble is larger than the limit of ", max_instances,
                     " instances");
    }
  };
  multiply("samples", sampler_.count);
  for (const Axis& sweep : sweeps_) multiply("sweep", sweep.count);
  if (!arguments.has("initial")) return;
  const std::int64_t states = initial_.emplace(arguments.text("initial"), layout).count();
  if (states > 0 && layout.instances > 1 && states != layout.instances) {
    arguments.fail("initial", "it has ", states, " states, but there are ", layout.instances,
                   " instances");
  }
  if (states > 0 && layout.instances == 1) multiply("initial", states);
}

void Instances::describe(Chunk& chunk) {
  const std::vector<ParameterKind>& kinds = settings_.problem->kinds;
  chunk.inputs.clear();
  chunk.ids.clear();
  for (std::size_t i = 0; i < chunk.count; ++i) {
    const auto inputs = chunk.inputs.insert(chunk.inputs.end(), defaults_.begin(), defaults_.end());
    std::int64_t rest = chunk.first + static_cast<std::int64_t>(i);
    for (auto sweep = sweeps_.rbegin(); sweep != sweeps_.rend(); ++sweep) {
      const auto steps = static_cast<double>(std::max<std::int64_t>(sweep->count - 1, 1));
      double& value = inputs[sweep->input] =
          sweep->interval.at(static_cast<double>(rest % sweep->count) / steps);
      const bool whole =
          sweep->input < std::ssize(kinds) && kinds[sweep->input] != ParameterKind::real;
      if (whole && std::abs(value - std::round(value)) < 1e-9) value = std::round(value);
      rest /= sweep->count;
    }
    for (int d = 0; d < std::ssize(samples_); ++d) {
      inputs[samples_[d].input] =
          samples_[d].interval.at(sampler_.fraction(rest % sampler_.count, d));
    }
    if (!table_) continue;
    table_->seek(rest / sampler_.count % table_->rows());
    const std::vector<int>& columns = table_->columns().parameters;
    for (std::size_t c = 0; c < columns.size(); ++c) inputs[columns[c]] = table_->values()[c];
    if (table_->columns().has_ids) chunk.ids.push_back(table_->id());
  }
}

Chunk Instances::start(std::int64_t first, std::size_t count) {
  const Layout& layout = settings_.layout;
  Chunk chunk;
  chunk.first = first;
  chunk.count = count;
  describe(chunk);
  chunk.progress.resize(count);
  chunk.states.resize(count * layout.unknowns());
  for (std::size_t i = 0; i < count; ++i) {
    const double* const inputs = &chunk.inputs[i * layout.inputs.size()];
    const double t_start = chunk.progress[i].t = inputs[layout.inputs.size() - Layout::span_inputs];
    if (initial_) continue;
    write_states(settings_.problem->initial, inputs, t_start, layout,
                 &chunk.states[i * layout.unknowns()]);
  }
  if (initial_) initial_->fill(chunk);
  return chunk;
}

}  // namespace restage::detail
