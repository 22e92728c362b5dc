// Initial states from HDF5: one array of them, or one for each variable.
#include <algorithm>
#include <filesystem>
#include <numeric>
#include <restage/io/hdf5_array.hpp>
#include <restage/io/hdf5_parameters.hpp>
#include <restage/io/initial_states.hpp>
#include <restage/io/limits.hpp>
#include <restage/io/table_header.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

using Axis = H5Array::Axis;

template <class Test>
void move_last(std::vector<Axis>& axes, std::size_t kept, const Test& test) {
  if (axes.size() <= kept) return;
  const auto end = axes.end() - static_cast<std::ptrdiff_t>(kept);
  const auto found = std::find_if(axes.begin(), end, test);
  if (found != end) std::rotate(found, found + 1, end);
}

class Hdf5States : public InitialStates {
 public:
  Hdf5States(const InputFile& input, const Layout& layout)
      : input_(input), layout_(layout), file_(h5_open(input)), order_(layout.variables.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    open_arrays();
    for (H5Array& array : arrays_) {
      arrange(array);
      if (array.shape() != arrays_[0].shape()) {
        refuse(input.name, ": ", quote(array.name()), " has the shape ", array.shape(), ", but ",
               quote(arrays_[0].name()), " has ", arrays_[0].shape());
      }
    }
    const H5Array& array = arrays_[0];
    if (outer_ > 0)
      count = static_cast<std::int64_t>(std::min<hsize_t>(array.axes[0].size, max_instances + 1));
    if (outer_ > 1) {
      outputs = array.axes[1].size;
      if (outputs > max_outputs) refuse(input.name, " has more than ", max_outputs, " outputs");
      if (const auto labels = array.labels(array.axes[1])) times = labels->numbers();
    }
    if (!layout.grid.empty()) {
      const auto labels = array.labels(array.axes[outer_]);
      if (labels && !labels->holds_text()) check_grid(input.name, labels->numbers(), layout);
    }
    if (!is_split_) follow_variable_labels();
  }

  std::vector<double> read(std::int64_t first, std::size_t states, std::size_t output) override {
    std::vector<hsize_t> start = {static_cast<hsize_t>(first), output};
    std::vector<hsize_t> sizes = {states, 1};
    start.resize(outer_);
    sizes.resize(outer_);
    const std::size_t variables = order_.size();
    std::vector<double> values(states * layout_.unknowns());
    for (std::size_t a = 0; a < arrays_.size(); ++a) {
      const auto stored = reading(input_, [&] { return arrays_[a].numbers(start, sizes); });
      for (std::size_t k = 0; k < stored.size(); ++k) {
        values[is_split_ ? k * variables + a : k - k % variables + order_[k % variables]] =
            stored[k];
      }
    }
    return values;
  }

  std::vector<double> times_reached(std::int64_t first, std::size_t states) override {
    return reading(input_, [&] {
      if (!reached_) reached_.emplace(file_, "t_reached");
      if (reached_->axes.size() != 1)
        throw std::runtime_error("'t_reached' must have one dimension");
      return reached_->numbers({static_cast<hsize_t>(first)}, {states});
    });
  }

 private:
  void open_arrays() {
    const auto& variables = layout_.variables;
    const auto all_of = [&](const std::vector<std::string>& names, const auto& open) {
      for (const std::string& variable : variables) {
        const int index = find_name(variable, names);
        if (index < 0) {
          refuse(input_.name, " has no dataset 'initial' or 'states' of numbers, and none for ",
                 quote(variable));
        }
        arrays_.push_back(open(names[index]));
      }
      is_split_ = true;
    };
    const char* const name = h5_has(file_, "initial") ? "initial" : "states";
    if (!h5_has(file_, name)) {
      return all_of(h5_members(file_), [&](const auto& own) { return H5Array(file_, own); });
    }
    H5Array whole(file_, name);
    if (!whole.fields().empty()) {
      return all_of(whole.fields(), [&](const auto& field) { return H5Array(file_, name, field); });
    }
    has_outputs_ = whole.name() == "states";
    arrays_.push_back(std::move(whole));
  }

  [[nodiscard]] bool names_variables(const H5Array& array, const Axis& axis) const {
    if (axis.name == "variable") return true;
    const auto labels = axis.size == order_.size() ? array.labels(axis) : std::nullopt;
    return labels && labels->holds_text() &&
           find_name(labels->texts(0, 1)[0], layout_.variables) >= 0;
  }

  /// Puts the axes in the order (instance, time, point, variable), of those that it has.
  void arrange(H5Array& array) {
    std::vector<hsize_t> state;
    if (!layout_.grid.empty()) state.push_back(layout_.grid.size());
    if (!is_split_) state.push_back(order_.size());
    auto& axes = array.axes;
    const std::string shape = array.shape();
    if (!is_split_)
      move_last(axes, 0, [&](const Axis& axis) { return names_variables(array, axis); });
    if (!layout_.grid.empty()) {
      move_last(axes, state.size() - 1, [](const Axis& axis) { return axis.name == "x"; });
    }
    if (has_outputs_)
      move_last(axes, state.size(), [](const Axis& axis) { return axis.name == "t"; });
    const auto fits = [&] {
      const auto outer = std::ssize(axes) - std::ssize(state);
      return (has_outputs_ ? outer == 2 : outer == 0 || outer == 1) &&
             std::ranges::count(axes, 0, &Axis::size) == 0 &&
             std::ranges::equal(std::span(axes).subspan(outer), state, {}, &Axis::size);
    };
    if (!fits() && array.is_from_matlab()) std::ranges::reverse(axes);
    // A column, where a vector was meant.
    if (!fits() && !has_outputs_) array.squeeze(std::max<std::size_t>(state.size(), 1));
    if (!fits()) {
      std::vector<std::string> sizes;
      for (const hsize_t size : state) sizes.push_back(join(size));
      refuse(input_.name, ": the states have the shape ", shape, ", but each must be (",
             listing(sizes), ")");
    }
    outer_ = axes.size() - state.size();
  }

  void follow_variable_labels() {
    const H5Array& array = arrays_[0];
    std::optional<H5Array> labels = array.labels(array.axes.back());
    if (!labels && h5_has(file_, "variable")) labels.emplace(file_, "variable");
    if (!labels || !labels->holds_text()) return;
    if (labels->axes.size() != 1 || labels->axes[0].size != order_.size()) {
      refuse(input_.name, ": 'variable' has the shape ", labels->shape(), ", but there are ",
             order_.size(), " variables");
    }
    const std::vector<std::string> names = labels->texts(0, order_.size());
    std::vector<int> places;
    for (const std::string& name : names) places.push_back(find_name(name, layout_.variables));
    const std::string clash = join(input_.name, ": its variables are ", quote(listing(names)),
                                   ", and the problem's are ", quote(listing(layout_.variables)));
    if (std::ranges::count(places, -1) == std::ssize(places)) {
      warnings.push_back(clash + "; they are taken in their order");
    } else if (std::ranges::is_permutation(places, order_)) {
      order_ = places;
    } else {
      refuse(clash);
    }
  }

  InputFile input_;
  const Layout& layout_;
  H5Id file_;
  std::vector<H5Array> arrays_;
  std::optional<H5Array> reached_;
  std::vector<int> order_;  // the variable that each of an array's is
  bool is_split_ = false, has_outputs_ = false;
  std::size_t outer_ = 0;  // axes before a state's: none, instances, or instances and times
};

}  // namespace

std::unique_ptr<InitialStates> hdf5_states(const InputFile& input, const Layout& layout) {
  return reading(input, [&] { return std::make_unique<Hdf5States>(input, layout); });
}

SavedRun read_saved_run(const InputFile& input) {
  open_input(input.path);
  const std::string remedy = " is not a file of trajectories, as --out FILE.h5 writes them";
  if (!is_hdf5_file(input.path)) refuse(input.name, remedy);
  return reading(input, [&] {
    const H5Id file = h5_open(input);
    const std::string settings = h5_text_attribute(file, "settings");
    if (settings.empty() || !h5_has(file, "states")) refuse(input.name, remedy);
    const H5Array times(file, "t");
    if (times.axes.size() != 1 || times.axes[0].size == 0) refuse(input.name, remedy);
    return SavedRun{settings, times.numbers({times.axes[0].size - 1}, {1})[0]};
  });
}

}  // namespace restage::detail
