// The coefficients of a slow method, as written.
#pragma once

#include <string>
#include <vector>

namespace restage {

/// An integer, a ratio such as "-13/54" or a decimal, kept as text so that it stays exact.
struct Coefficient {
  std::string text;

  Coefficient() : Coefficient(0) {}
  Coefficient(const char* written);
  Coefficient(std::string written);
  Coefficient(int value);
  /// Keeps all 17 digits.
  Coefficient(double value);
};

/// Indices count from 0, and k is the power of the forcing polynomial. docs/methods.md has the
/// formulas; the members are also the keys of a table's JSON file.
struct Table {
  using Vector = std::vector<Coefficient>;
  using Matrix = std::vector<Vector>;

  std::string name;
  std::string title = {};
  std::string family;  ///< "sr", "merk" or "gark"
  std::string source = {};
  int order = 0;
  int embedding_order = 0;  ///< 0 if there is no embedding
  int stages = 0;
  std::string default_inner = {};  ///< if empty, the inner method of the same order
  Vector c;
  std::vector<Matrix> omega;       ///< [k][i][j]
  std::vector<Matrix> gamma = {};  ///< [k][i][j]
  Matrix omega_embedding = {};     ///< [k][j]
  Matrix gamma_embedding = {};     ///< [k][j]
  /// MERK rows that share one fast solve; the number of stages stands for the embedding.
  std::vector<std::vector<int>> groups = {};
};

namespace detail {

/// digits * 10^exponent / denominator
struct Literal {
  std::string digits;
  int exponent = 0;
  std::string denominator = "1";
  bool negative = false;
  bool decimal = false;  ///< written with a point or an exponent, and so perhaps rounded
};

/// Throws std::invalid_argument if the text is not a number.
Literal parse_literal(const std::string& text);

/// Throws std::invalid_argument unless every entry is a number, and stands where the family has
/// one.
void check_form(const Table& table);

/// Whether it takes the whole right-hand side in each stage. Only the catalogue holds such tables.
inline bool is_single_rate(const Table& table) {
  return table.family == "erk" || table.family == "rosenbrock";
}

/// Whether every entry is an integer or a ratio.
bool is_rational(const Table& table);

template <class Number>
Number number_from(const Coefficient& coefficient) {
  const Literal literal = parse_literal(coefficient.text);
  const auto integer = [](const std::string& digits) {
    Number value = 0;
    for (const char digit : digits) value = value * 10 + (digit - '0');
    return value;
  };
  Number numerator = integer(literal.digits);
  Number denominator = integer(literal.denominator);
  for (int i = 0; i < literal.exponent; ++i) numerator *= 10;
  for (int i = 0; i > literal.exponent; --i) denominator *= 10;
  numerator /= denominator;
  return literal.negative ? Number(-numerator) : numerator;
}

}  // namespace detail
}  // namespace restage
