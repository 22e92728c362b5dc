// The words and punctuation of PTX.
#pragma once

#include <cctype>
#include <cstdlib>
#include "../device/code.hpp"

namespace sim {

/// Reals are written as their bits, after 0f or 0d.
inline u64 number(Text word) {
  const bool real = word.size() > 2 && word[0] == '0' && Text("dDfF").find(word[1]) != Text::npos;
  return std::strtoull(word.data() + (real ? 2 : 0), nullptr, real ? 16 : 0);
}

class Tokens {
 public:
  explicit Tokens(Text ptx) : rest_(ptx) { next(); }

  /// Empty at the end.
  [[nodiscard]] Text peek() const { return ahead_; }

  Text next() {
    const Text token = ahead_;
    while (!rest_.empty() && (std::isspace(u8(rest_[0])) || rest_.starts_with("//"))) {
      rest_.remove_prefix(rest_[0] == '/' ? std::min(rest_.find('\n'), rest_.size()) : 1);
    }
    std::size_t size = 0;
    while (size < rest_.size() && in_word(rest_[size])) ++size;
    if (rest_.starts_with('"')) size = rest_.find('"', 1) + 1;
    ahead_ = rest_.substr(0, std::max<std::size_t>(size, 1));
    rest_.remove_prefix(ahead_.size());
    return token;
  }

  /// Moves past the next token if it is this one.
  bool take(Text token) { return ahead_ == token && !next().empty(); }

  void skip_past(Text token) {
    while (!ahead_.empty() && next() != token) {
    }
  }

  u32 next_number() { return static_cast<u32>(number(next())); }

 private:
  static bool in_word(char c) {
    return std::isalnum(u8(c)) || c == '_' || c == '$' || c == '%' || c == '.';
  }

  Text rest_, ahead_;
};

}  // namespace sim
