#include <cmath>
#include <restage/cli/arguments.hpp>
#include <restage/io/numbers.hpp>

namespace restage::detail {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    pieces.emplace_back(trimmed(std::string_view(text).substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

std::string Arguments::origin(const std::string& flag) const {
  return has(flag) ? settings.at(flag).origin : "--" + flag;
}

std::string Arguments::text(const std::string& flag, const std::string& otherwise) const {
  if (!has(flag)) return otherwise;
  const auto& values = settings.at(flag).values;
  if (values.size() != 1) fail(flag, "it takes one value, but has ", values.size());
  if (values[0].empty()) fail(flag, "the value is empty");
  return values[0];
}

InputFile Arguments::input(const std::string& flag) const {
  const std::string name = text(flag);
  return {copies.contains(flag) ? copies.at(flag) : name == "-" ? "/dev/stdin" : name, name};
}

bool Arguments::is_on(const std::string& flag) const {
  return choice(flag, {"false", "true"}) == 1;
}

int Arguments::choice(const std::string& flag, const std::vector<std::string>& choices) const {
  const std::string value = text(flag, choices.front());
  return blaming(flag, [&] { return index_of("value", value, choices); });
}

double Arguments::to_number(const std::string& flag, const std::string& piece) const {
  const auto value = parse_number(piece);
  if (!value) fail(flag, quote(piece), " is not a finite number");
  return *value;
}

std::int64_t Arguments::to_whole(const std::string& flag, const std::string& piece,
                                 std::int64_t least, std::int64_t most) const {
  const double value = to_number(flag, piece);
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    fail(flag, quote(piece), " is not a whole number from ", least, " to the limit of ", most);
  }
  return static_cast<std::int64_t>(value);
}

double Arguments::number(const std::string& flag, double otherwise) const {
  return has(flag) ? to_number(flag, text(flag)) : otherwise;
}

double Arguments::positive(const std::string& flag, double otherwise) const {
  const double value = number(flag, otherwise);
  if (has(flag) && value <= 0) fail(flag, "it must be positive, but is ", value);
  return value;
}

std::int64_t Arguments::whole(const std::string& flag, std::int64_t otherwise, std::int64_t least,
                              std::int64_t most) const {
  return has(flag) ? to_whole(flag, text(flag), least, most) : otherwise;
}

std::vector<std::string> Arguments::list(const std::string& flag) const {
  std::vector<std::string> pieces;
  if (!has(flag)) return pieces;
  for (const auto& value : settings.at(flag).values) {
    for (auto& piece : split(value, ',')) pieces.push_back(std::move(piece));
  }
  if (pieces.empty()) fail(flag, "the list is empty");
  return pieces;
}

std::vector<double> Arguments::numbers(const std::string& flag) const {
  std::vector<double> values;
  for (const auto& piece : list(flag)) values.push_back(to_number(flag, piece));
  return values;
}

}  // namespace restage::detail
