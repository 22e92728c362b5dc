#include <algorithm>
#include <cmath>
#include <restage/cli/flags.hpp>
#include <restage/cli/instances.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/table_header.hpp>
#include <utility>

namespace restage::detail {

Instances::Instances(Arguments& arguments, RunSettings& settings, bool warns)
    : settings_(settings),
      defaults_(settings.problem->defaults),
      givers_(settings.layout.inputs.size()) {
  Layout& layout = settings.layout;
  defaults_.insert(defaults_.end(), {settings.options.t_start, settings.t_end});
  read_table(arguments, layout);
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
  for (std::size_t c = 0; table_ && c < table_->columns().parameters.size(); ++c) {
    const int input = table_->columns().parameters[c];
    claim(arguments, arguments.has("params") ? "params" : "continue", input);
    if (table_->varies(c)) layout.varying.push_back(input);
  }
  for (const auto* axes : {&samples_, &sweeps_}) {
    for (const Axis& axis : *axes) layout.varying.insert(layout.varying.begin(), axis.input);
  }
  const std::string& start_giver = givers_[givers_.size() - Layout::span_inputs];
  if (arguments.has("continue") && !start_giver.empty()) {
    refuse(start_giver, ": t_start is already given by --continue");
  }
  count_instances(arguments, layout);
  layout.own_spans =
      !givers_.back().empty() || !start_giver.empty() || (starts_ && starts_->has_own_times());
  check_discrete_parameters();
  if (!warns) return;
  compare_with_initial_run(arguments);
  for (const std::string& warning : std::exchange(arguments.warnings, {})) {
    std::fprintf(stderr, "Warning: %s\n", warning.c_str());
  }
}

void Instances::read_table(Arguments& arguments, Layout& layout) {
  const bool continues = arguments.has("continue");
  if (!continues && !arguments.has("params")) return;
  ColumnNames names = {layout.inputs, arguments.list("skip-columns")};
  if (continues) names.skipped.insert(names.skipped.end(), {"t_start", "t_end"});
  // One file may hold both.
  if (!continues && arguments.text("params") == arguments.text("initial")) {
    for (const std::string& name : layout.variables) {
      if (std::ranges::count(layout.inputs, name) == 0) names.skipped.push_back(name);
    }
  }
  const TableColumns& columns =
      table_.emplace(arguments.input(continues ? "continue" : "params"), names).columns();
  layout.has_ids = columns.has_ids;
  std::ranges::copy(columns.warnings, std::back_inserter(arguments.warnings));
  std::vector<std::string> given;
  for (const int input : columns.parameters) given.push_back(layout.inputs[input]);
  yield_to_table(arguments, given);
}

void Instances::compare_with_initial_run(Arguments& arguments) {
  if (!arguments.has("initial")) return;
  const auto describe_one = [&, chunk = Chunk{}](std::int64_t instance) mutable {
    chunk.first = instance;
    chunk.count = 1;
    describe(chunk);
    return std::span<const double>(chunk.inputs);
  };
  const std::string difference = starts_->difference_from(describe_one);
  if (difference.empty()) return;
  arguments.warnings.push_back(
      join(arguments.text("initial"), " ", difference,
           ". --initial takes only its states; to go on from results, use --continue"));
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
    if (sweep && pieces.size() == 1) {
      for (const auto& piece : split(pieces[0], ','))
        axis.values.push_back(arguments.to_number(flag, piece));
      axis.count = std::ssize(axis.values);
      axes.push_back(axis);
      continue;
    }
    const bool logarithmic = pieces.back() == "log";
    if (logarithmic) pieces.pop_back();
    if (pieces.size() != (sweep ? 3 : 2)) {
      arguments.fail(flag, quote(text), " is not NAME=LO:HI", sweep ? ":COUNT" : "",
                     ", with :log or without", sweep ? ", or NAME=V1,V2,..." : "");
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

void Instances::count_instances(Arguments& arguments, Layout& layout) {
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
  if (table_) per_row_ = layout.instances / table_->rows();
  if (arguments.has("continue")) {
    if (starts_.emplace(arguments, settings_, per_row_).count() != table_->rows()) {
      arguments.fail("continue",
                     "its states and its parameters are of different numbers of instances");
    }
    return;
  }
  if (!arguments.has("initial")) return;
  const std::int64_t states = starts_.emplace(arguments, settings_, 1).count();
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
    const std::int64_t instance = chunk.first + static_cast<std::int64_t>(i);
    std::int64_t rest = instance;
    for (auto sweep = sweeps_.rbegin(); sweep != sweeps_.rend(); ++sweep) {
      const auto steps = static_cast<double>(std::max<std::int64_t>(sweep->count - 1, 1));
      double& value = inputs[sweep->input] =
          sweep->values.empty()
              ? sweep->interval.at(static_cast<double>(rest % sweep->count) / steps)
              : sweep->values[rest % sweep->count];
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
    const std::span<const double> row = table_->values(row_of(instance));
    for (std::size_t c = 0; c < row.size(); ++c) inputs[table_->columns().parameters[c]] = row[c];
    if (table_->columns().has_ids) chunk.ids.push_back(id(instance));
  }
  if (starts_) starts_->set_times(chunk);
}

Chunk Instances::start(std::int64_t first, std::size_t count) {
  const Layout& layout = settings_.layout;
  Chunk chunk;
  chunk.first = first;
  chunk.count = count;
  describe(chunk);
  chunk.states.resize(count * layout.unknowns());
  if (starts_) starts_->set_states(chunk);
  for (std::size_t i = 0; i < count && !starts_; ++i) {
    const double* const inputs = &chunk.inputs[i * layout.inputs.size()];
    write_states(settings_.problem->initial, inputs,
                 inputs[layout.inputs.size() - Layout::span_inputs], layout,
                 &chunk.states[i * layout.unknowns()]);
  }
  return chunk;
}

}  // namespace restage::detail
