// Reads a mechanism that the Python package has saved. docs/formats.md has the layout.
#pragma once

#include <algorithm>
#include <cmath>
#include <fstream>
#include <locale>
#include <map>
#include <restage/problems/mechanism.hpp>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

namespace restage::detail {

class MechanismReader {
  using Mechanism = problems::Mechanism;
  using Rate = Mechanism::Rate;
  using Amounts = std::map<int, double>;

 public:
  MechanismReader(std::istream& text, std::string name) : text_(text), name_(std::move(name)) {
    text_.imbue(std::locale::classic());
  }

  Mechanism read() {
    expect("restage-mechanism");
    const int version = whole(1, most);
    if (version != 1)
      fail("has format version " + std::to_string(version) + ", which needs a later Restage");
    Mechanism result;
    expect("reference-pressure");
    result.reference_pressure = positive();
    expect("species");
    result.species_count = count_ = whole(1, most);
    for (int k = 0; k < count_; ++k) read_species();
    expect("reactions");
    result.reaction_count = whole(0, most);
    for (int r = 0; r < result.reaction_count; ++r) {
      place_ = "reaction " + std::to_string(r + 1);
      read_reaction();
    }
    place_ = "its end";
    expect("end");
    if (std::string rest; text_ >> rest) damaged();
    share_exponentials();
    upload(result);
    return result;
  }

 private:
  static constexpr int most = 1'000'000;

  [[noreturn]] void fail(const std::string& words) const {
    throw std::invalid_argument(name_ + " " + words);
  }
  [[noreturn]] void damaged() const {
    fail("is not a saved mechanism, or is damaged at " + place_);
  }

  std::string word() {
    std::string result;
    if (!(text_ >> result)) damaged();
    return result;
  }
  void expect(const char* keyword) {
    if (word() != keyword) damaged();
  }
  double number() {
    double value = 0;
    if (!(text_ >> value) || !std::isfinite(value)) damaged();
    return value;
  }
  double positive() {
    const double value = number();
    if (value <= 0) damaged();
    return value;
  }
  int whole(int low, int high) {
    const double value = number();
    if (value < low || value > high || value != std::floor(value)) damaged();
    return static_cast<int>(value);
  }
  Amounts amounts() {
    Amounts result;
    for (int left = whole(0, count_); left > 0; --left) {
      const int species = whole(0, count_ - 1);
      if (!result.emplace(species, number()).second) damaged();
    }
    return result;
  }

  template <class Table>
  static int size(const Table& table) {
    return static_cast<int>(table.size());
  }

  void read_species() {
    place_ = "species " + word();
    const double weight = positive();
    const int first = size(polynomials_);
    for (int left = whole(1, most); left > 0; --left) {
      auto& polynomial = polynomials_.emplace_back();
      polynomial.above = number();
      for (double& a : polynomial.a) a = number();
    }
    species_.push_back({weight, 1 / weight, {first, size(polynomials_)}});
  }

  Mechanism::Span store(const Amounts& values) {
    const int first = size(terms_);
    for (const auto& [species, value] : values) {
      if (value != 0) terms_.push_back({species, value});
    }
    return {first, size(terms_)};
  }

  Mechanism::Side side(const Amounts& orders, bool is_mass_action) {
    Mechanism::Side result = {{count_, count_, count_}, {}};
    double total = 0;
    for (const auto& [species, order] : orders)
      total += order == std::floor(order) && order >= 0 ? order : 4;
    if (!is_mass_action || total > 3) {
      result.powers = store(orders);
      return result;
    }
    int* next = result.species;
    for (const auto& [species, order] : orders)
      next = std::fill_n(next, static_cast<int>(order), species);
    return result;
  }

  void read_reaction() {
    const std::vector<std::string> rates = {"arrhenius", "lindemann",    "troe",
                                            "sri",       "pressure-log", "chebyshev"};
    Mechanism::Reaction reaction = {};
    const auto rate = std::ranges::find(rates, word());
    if (rate == rates.end()) damaged();
    reaction.rate = static_cast<Rate>(rate - rates.begin());
    reaction.reversible = whole(0, 1) == 1;
    reaction.collides = whole(0, 1) == 1;
    const Amounts reactants = amounts();
    const Amounts orders = amounts();
    Amounts changes = amounts();
    reaction.forward = side(orders, orders == reactants);
    reaction.backward = side(changes, true);
    for (const auto& [species, amount] : reactants) changes[species] -= amount;
    reaction.changes = store(changes);

    reaction.usual_efficiency = number();
    Amounts efficiencies = amounts();
    for (auto& entry : efficiencies) entry.second -= reaction.usual_efficiency;
    reaction.efficiencies = store(efficiencies);
    for (double* value : {&reaction.factor, &reaction.exponent, &reaction.activation})
      *value = number();
    reaction.numbers.begin = size(numbers_);
    const int count = whole(0, most);
    for (int k = 0; k < count; ++k) numbers_.push_back(number());
    reaction.numbers.end = size(numbers_);
    if (reaction.collides && Mechanism::is_falloff(reaction.rate)) damaged();
    if (!fits(reaction.rate, numbers_.data() + reaction.numbers.begin, count)) damaged();
    reactions_.push_back(reaction);
  }

  static bool fits(Rate rate, const double* numbers, int count) {
    if (rate == Rate::pressure_log) return count > 0 && count % 4 == 0;
    if (rate != Rate::chebyshev) return count == std::array{0, 3, 7, 8}.at(static_cast<int>(rate));
    return count > 5 && numbers[4] >= 1 && numbers[4] == std::floor(numbers[4]) &&
           std::fmod(count - 5, numbers[4]) == 0;
  }

  /// Reactions whose rates differ only by a factor become neighbours. Like ones do too, which keeps
  /// branches predictable.
  void share_exponentials() {
    const auto law = [](const auto& reaction) {
      return std::pair(reaction.exponent, reaction.activation);
    };
    std::ranges::stable_sort(reactions_, {}, [&](const auto& reaction) {
      return std::tuple(reaction.rate, reaction.collides, law(reaction));
    });
    std::pair<double, double> before = {0, 0};
    for (auto& reaction : reactions_) {
      reaction.repeats = law(reaction) == before;
      before = law(reaction);
    }
  }

  void upload(Mechanism& result) const {
    const auto each_table = [&](const auto& visit) {
      visit(species_, result.species);
      visit(polynomials_, result.polynomials);
      visit(reactions_, result.reactions);
      visit(terms_, result.terms);
      visit(numbers_, result.numbers);
    };
    std::string bytes;
    each_table([&](const auto& table, const auto& /*place*/) {
      bytes.append(reinterpret_cast<const char*>(table.data()), table.size() * sizeof(table[0]));
    });
    result.memory = Kokkos::View<char*>("restage::mechanism", bytes.size());
    Kokkos::deep_copy(result.memory,
                      Kokkos::View<const char*, Kokkos::HostSpace>(bytes.data(), bytes.size()));
    const char* next = result.memory.data();
    each_table([&](const auto& table, auto& place) {
      place = reinterpret_cast<std::remove_reference_t<decltype(place)>>(next);
      next += table.size() * sizeof(table[0]);
    });
  }

  std::istream& text_;
  std::string name_, place_ = "its start";
  int count_ = 0;
  std::vector<Mechanism::Species> species_;
  std::vector<Mechanism::Polynomial> polynomials_;
  std::vector<Mechanism::Reaction> reactions_;
  std::vector<Mechanism::Term> terms_;
  std::vector<double> numbers_;
};

}  // namespace restage::detail

namespace restage::problems {

/// Both throw std::invalid_argument unless it is a whole mechanism.
inline Mechanism read_mechanism(std::istream& text, const std::string& name = "the text") {
  return detail::MechanismReader(text, name).read();
}

inline Mechanism read_mechanism(const std::string& path) {
  std::ifstream file(path);
  if (!file) throw std::invalid_argument("cannot open the mechanism " + path);
  return read_mechanism(file, path);
}

}  // namespace restage::problems
