// Connects a model to the command. Only the sources that `restage_add_command` writes include this.
#pragma once

#include <restage/cli/problem.hpp>
#include <restage/ensemble/resident_model.hpp>
#include <restage/kernels/numbers/discrete.hpp>

namespace restage::detail {

template <class Model>
std::vector<double> numbers_of(const Model& model) {
  std::vector<double> numbers(member_count<Model, double>);
  std::memcpy(numbers.data(), &model, numbers.size() * sizeof(double));
  return numbers;
}

/// Initialises a parameter with its own kind.
struct KindMark {
  operator double() const { return static_cast<int>(ParameterKind::real); }
  operator Integer<double>() const { return static_cast<int>(ParameterKind::integer); }
  operator Boolean<double>() const {
    return Kokkos::bit_cast<Boolean<double>>(double{static_cast<int>(ParameterKind::boolean)});
  }
};

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
template <class Model, std::size_t... Members>
std::vector<ParameterKind> kinds_of(std::index_sequence<Members...> /*all*/) {
  const std::array<KindMark, sizeof...(Members)> marks = {};
  std::vector<ParameterKind> kinds;
  for (const double mark : numbers_of(Model{marks[Members]...}))
    kinds.push_back(static_cast<ParameterKind>(mark));
  return kinds;
}
#pragma GCC diagnostic pop

template <class Model, bool Exact>
void write_state(const double* parameters, double t, [[maybe_unused]] double x, double* state) {
  const auto model = model_from<Model>(parameters);
  const auto evaluate = [&](auto... place) {
    if constexpr (Exact) {
      return model.exact(place...);
    } else {
      return model.initial(place...);
    }
  };
  if constexpr (is_field<Model>) {
    std::ranges::copy(evaluate(t, x).value, state);
  } else {
    std::ranges::copy(evaluate(t).value, state);
  }
}

/// `Model` is the one in double precision.
template <class Model>
Problem problem_of(const Kernels& in_single) {
  static_assert(
      requires { Model::name, Model::variables, Model::t_end, &Model::initial; },
      "restage: for a command, a model needs `name`, `variables`, `t_end` and `initial`");
  static_assert(std::size(Model::variables) == components<Model>,
                "restage: `variables` needs one name for each component");
  Problem problem;
  problem.name = Model::name;
  problem.variables.assign(std::begin(Model::variables), std::end(Model::variables));
  problem.t_end = Model::t_end;
  if constexpr (constexpr std::size_t count = member_count<Model, double>; count > 0) {
    static_assert(std::size(Model::parameters) == count,
                  "restage: `parameters` needs one name for each data member, in their order");
    problem.parameters.assign(std::begin(Model::parameters), std::end(Model::parameters));
    problem.defaults = numbers_of(Model{});
    problem.kinds = kinds_of<Model>(std::make_index_sequence<count>());
  }
  if constexpr (is_field<Model>) problem.points = Model::points;
  if constexpr (requires { Model::title; }) problem.title = Model::title;
  if constexpr (requires { Model::t_start; }) problem.t_start = Model::t_start;
  if constexpr (requires { Model::length; }) problem.length = Model::length;
  if constexpr (requires { Model::default_atol; }) problem.atol = Model::default_atol;
  if constexpr (requires { &Model::exact; }) problem.exact = write_state<Model, true>;
  problem.initial = write_state<Model, false>;
  problem.outline = outline_of<Model>(usual_mapping<Model, Kokkos::DefaultExecutionSpace>);
  problem.in_double = kernels_of<Model>();
  problem.in_single = in_single;
  return problem;
}

}  // namespace restage::detail
