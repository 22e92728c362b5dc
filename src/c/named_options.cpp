#include <algorithm>
#include <cmath>
#include <restage/c/named_options.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

template <class Visit>
void for_each_option(Options& o, const Visit& visit) {
  visit("method", o.method);
  visit("inner", o.inner);
  visit("step", o.step);
  visit("substeps", o.substeps);
  visit("rtol", o.rtol);
  visit("atol", o.atol);
  visit("component_atol", o.component_atol);
  visit("controller", o.controller);
  visit("first_step", o.first_step);
  visit("min_step", o.min_step);
  visit("max_step", o.max_step);
  visit("max_steps", o.max_steps);
  visit("max_fast_evals", o.max_fast_evals);
  visit("t_start", o.t_start);
  visit("stops", o.stops);
  visit("discontinuities", o.discontinuities);
  visit("stop_at_outputs", o.stop_at_outputs);
  visit("stay_within_span", o.stay_within_span);
  visit("non_negative", o.non_negative);
  visit("points", o.points);
  visit("length", o.length);
  visit("team_size", o.team_size);
  visit("vector_length", o.vector_length);
  visit("backward", o.backward);
  visit("shared", o.shared);
}

template <class Set>
void with_option(Options& options, const std::string& name, const Set& set) {
  std::vector<std::string> names;
  for_each_option(options, [&](const char* own, auto& member) {
    if (names.emplace_back(own) == name) set(member);
  });
  index_of("option", name, names);
}

template <class Value>
Value converted(const std::string& name, double value) {
  if constexpr (std::is_integral_v<Value>) {
    using Limits = std::numeric_limits<Value>;
    const double limit = static_cast<double>(Limits::max()) + 1;
    if (!(value >= static_cast<double>(Limits::min()) && value < limit) ||
        value != std::floor(value)) {
      refuse(name, " must be ", std::is_same_v<Value, bool> ? "0 or 1" : "a whole number in range",
             ", but is ", value);
    }
  }
  return static_cast<Value>(value);
}

}  // namespace

void set_option(Options& options, const std::string& name, std::span<const double> values) {
  with_option(options, name, [&]<class Member>(Member& member) {
    if constexpr (std::is_arithmetic_v<Member>) {
      if (values.size() != 1) refuse(name, " takes one number, not ", values.size());
      member = converted<Member>(name, values[0]);
    } else if constexpr (std::is_same_v<Member, std::any>) {
      member = std::vector(values.begin(), values.end());
    } else if constexpr (!std::is_same_v<Member, std::string> && requires { member.clear(); }) {
      Member all;
      for (const double value : values)
        all.push_back(converted<typename Member::value_type>(name, value));
      member = all;
    } else {
      refuse(name, " takes a name, not a number");
    }
  });
}

void set_option(Options& options, const std::string& name, const std::string& text) {
  with_option(options, name, [&]<class Member>(Member& member) {
    if constexpr (std::is_same_v<Member, Controller>) {
      std::string spelt = text;
      std::ranges::replace(spelt, '-', '_');
      member = static_cast<Controller>(
          index_of("controller", spelt, {"decoupled", "h_tol", "constant_constant"}));
    } else if constexpr (std::is_constructible_v<Member, std::string>) {
      member = Member(text);
    } else {
      refuse(name, " takes numbers, not the text ", quote(text));
    }
  });
}

}  // namespace restage::detail
