#include <algorithm>
#include <restage/kernels/plan/plan.hpp>
#include <restage/methods/messages.hpp>
#include <restage/methods/table.hpp>
#include <string_view>
#include <utility>

namespace restage {

Coefficient::Coefficient(const char* written) : text(written) {}
Coefficient::Coefficient(std::string written) : text(std::move(written)) {}
Coefficient::Coefficient(int value) : text(std::to_string(value)) {}
Coefficient::Coefficient(double value) : text(detail::to_text(value)) {}

namespace detail {
namespace {

std::string take_digits(std::string_view& rest) {
  const std::string digits(rest.substr(0, rest.find_first_not_of("0123456789")));
  rest.remove_prefix(digits.size());
  return digits;
}

bool take(std::string_view& rest, std::string_view any_of) {
  if (rest.empty() || any_of.find(rest.front()) == std::string_view::npos) return false;
  rest.remove_prefix(1);
  return true;
}

bool take_sign(std::string_view& rest) {
  if (take(rest, "-")) return true;
  take(rest, "+");
  return false;
}

bool is_zero(const std::string& digits) {
  return digits.find_first_not_of('0') == std::string::npos;
}

class FormCheck {
 public:
  explicit FormCheck(const Table& table) : table_(table), stages_(table.stages) {}

  void operator()() const {
    const bool gark = table_.family == "gark";
    if (!gark && table_.family != "sr" && table_.family != "merk") {
      fail("family is '", table_.family, "', but must be sr, merk or gark");
    }
    if (stages_ < 2 || stages_ > max_stages) {
      fail("stages is ", stages_, ", but must be 2 to ", max_stages);
    }
    if (table_.order < 1 || table_.order > 6)
      fail("order is ", table_.order, ", but must be 1 to 6");
    check_row("c", table_.c, stages_);
    check_abscissae(gark);
    check_matrices("omega", table_.omega, max_powers, 0);
    check_matrices("gamma", table_.gamma, gark ? max_powers : 1, 1);
    check_embedding(gark);
    check_groups();
  }

 private:
  template <class... Pieces>
  [[noreturn]] void fail(const Pieces&... pieces) const {
    refuse("table '", table_.name, "': ", pieces...);
  }

  /// Entries from `used` on must be zero.
  void check_row(const std::string& name, const Table::Vector& row, int used) const {
    if (std::ssize(row) != stages_) fail(name, " has ", row.size(), " entries, not ", stages_);
    for (int j = 0; j < stages_; ++j) {
      Literal literal;
      try {
        literal = parse_literal(row[j].text);
      } catch (const std::invalid_argument& error) {
        fail(name, "[", j, "]: ", error.what());
      }
      if (j >= used && !is_zero(literal.digits)) {
        fail(name, "[", j, "] is ", row[j].text, ", but this family needs 0 there");
      }
    }
  }

  void check_abscissae(bool gark) const {
    const auto c = [&](int i) { return number_from<long double>(table_.c[i]); };
    if (c(0) != 0 || c(stages_ - 1) != 1) fail("c must start with 0 and end with 1");
    for (int i = 1; i < stages_; ++i) {
      if (gark && c(i) < c(i - 1)) fail("c[", i, "] is less than c[", i - 1, "]");
      if (!gark && !(c(i) > 0 && c(i) <= 10)) fail("c[", i, "] must be above 0 and at most 10");
    }
  }

  void check_matrices(const std::string& name, const std::vector<Table::Matrix>& matrices, int most,
                      int diagonal) const {
    const bool gark = table_.family == "gark";
    if (matrices.empty() || std::ssize(matrices) > most) {
      fail(name, " has ", matrices.size(), " matrices, but must have 1 to ", most);
    }
    for (int k = 0; k < std::ssize(matrices); ++k) {
      if (std::ssize(matrices[k]) != stages_) {
        fail(name, "[", k, "] has ", matrices[k].size(), " rows, not ", stages_);
      }
      for (int i = 0; i < stages_; ++i) {
        // A GARK stage is either a fast solve or an implicit one.
        const bool solves = i > 0 && (!gark || number_from<long double>(table_.c[i]) ==
                                                   number_from<long double>(table_.c[i - 1]));
        const bool absent = diagonal == 1 && table_.family == "merk";
        check_row(join(name, "[", k, "][", i, "]"), matrices[k][i],
                  absent ? 0 : i + (solves ? diagonal : 0));
      }
    }
  }

  void check_embedding(bool gark) const {
    if (table_.embedding_order == 0 && table_.omega_embedding.empty() &&
        table_.gamma_embedding.empty()) {
      return;
    }
    if (gark) fail("a gark table cannot have an embedding");
    if (table_.embedding_order < 1 || table_.embedding_order >= table_.order) {
      fail("embedding_order must be at least 1 and less than order");
    }
    if (table_.omega_embedding.size() != table_.omega.size() ||
        table_.gamma_embedding.size() != 1) {
      fail("omega_embedding needs a row for each omega matrix, and gamma_embedding one row");
    }
    for (int k = 0; k < std::ssize(table_.omega); ++k) {
      check_row(join("omega_embedding[", k, "]"), table_.omega_embedding[k], stages_ - 1);
    }
    check_row("gamma_embedding[0]", table_.gamma_embedding[0],
              table_.family == "merk" ? 0 : stages_ - 1);
  }

  void check_groups() const {
    if (table_.groups.empty()) return;
    if (table_.family != "merk") fail("only a merk table can have groups");
    std::vector<int> rows;
    for (const auto& group : table_.groups) rows.insert(rows.end(), group.begin(), group.end());
    std::sort(rows.begin(), rows.end());
    const int count = table_.embedding_order > 0 ? stages_ : stages_ - 1;
    if (std::ssize(rows) != count || rows.front() != 1 || rows.back() != count ||
        std::adjacent_find(rows.begin(), rows.end()) != rows.end()) {
      fail("groups must name each row from 1 to ", count, " once");
    }
  }

  const Table& table_;
  int stages_;
};

}  // namespace

Literal parse_literal(const std::string& text) {
  constexpr std::size_t longest = 200;
  std::string_view rest = text;
  Literal literal;
  literal.negative = take_sign(rest);
  literal.digits = take_digits(rest);
  bool good = text.size() <= longest;
  if (take(rest, "/")) {
    literal.denominator = take_digits(rest);
  } else {
    if (take(rest, ".")) {
      const std::string fraction = take_digits(rest);
      literal.digits += fraction;
      literal.exponent = -static_cast<int>(fraction.size());
      literal.decimal = true;
    }
    if (take(rest, "eE")) {
      const int sign = take_sign(rest) ? -1 : 1;
      const std::string power = take_digits(rest);
      good = good && !power.empty() && power.size() <= 2;
      if (good) literal.exponent += sign * std::stoi(power);
      literal.decimal = true;
    }
  }
  if (!good || !rest.empty() || literal.digits.empty() || is_zero(literal.denominator)) {
    refuse(quote(text), " is not an integer, a ratio or a decimal");
  }
  return literal;
}

void check_form(const Table& table) { FormCheck{table}(); }

bool is_rational(const Table& table) {
  const auto exact_row = [](const Table::Vector& row) {
    return std::ranges::none_of(row, [](const auto& x) { return parse_literal(x.text).decimal; });
  };
  const auto exact_matrix = [&](const Table::Matrix& rows) {
    return std::ranges::all_of(rows, exact_row);
  };
  return exact_row(table.c) && std::ranges::all_of(table.omega, exact_matrix) &&
         std::ranges::all_of(table.gamma, exact_matrix) && exact_matrix(table.omega_embedding) &&
         exact_matrix(table.gamma_embedding);
}

}  // namespace detail
}  // namespace restage
