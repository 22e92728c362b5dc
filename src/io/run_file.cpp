#include <toml++/toml.h>
#include <algorithm>
#include <charconv>
#include <restage/io/run_file.hpp>
#include <restage/methods/messages.hpp>
#include <sstream>

namespace restage::detail {
namespace {

std::string as_typed(const toml::node& node, const std::string& origin) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* number = node.as_floating_point()) return to_text(number->get());
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  refuse(origin, " must be a number, a string, true or false");
}

/// toml++ makes a table for each part of a key, and walks them by recursion.
void limit_dotted_keys(std::string_view text, const std::string& path) {
  constexpr int most_dots = 8;
  int dots = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '#') {
      i = std::min(text.find('\n', i), text.size()) - 1;
    } else if (c == '"' || c == '\'') {
      const bool is_long = text.substr(i, 3) == std::string(3, c);
      const std::string closing(is_long ? 3 : 1, c);
      for (i += closing.size(); i < text.size() && !text.substr(i).starts_with(closing); ++i) {
        if (c == '"' && text[i] == '\\') ++i;
      }
      while (is_long && i + 1 < text.size() && text[i + 1] == c) ++i;
    } else if (c == '\n' || c == ',' || c == '=') {
      dots = 0;
    } else if (c == '.' && ++dots > most_dots) {
      refuse(path, ", line ", std::ranges::count(text.substr(0, i), '\n') + 1,
             ": a key has too many dotted parts");
    }
  }
}

/// The pieces of an interval, as in a = [1, 2, 5, "log"], or else a list of values.
std::string list_value(const toml::array& pieces, const std::string& key,
                       const std::string& origin) {
  const bool interval = key != "sweep" || pieces.size() == 3 ||
                        (!pieces.empty() && pieces.back().value<std::string>() == "log");
  std::string value;
  for (const auto& piece : pieces) {
    value += (value.empty() ? "" : interval ? ":" : ",") + as_typed(piece, origin);
  }
  return value;
}

std::vector<std::string> table_values(const toml::table& table, const std::string& flag,
                                      Setting& setting) {
  const std::string& origin = setting.origin;
  // The order of sweeps matters, and toml++ sorts keys by name.
  std::vector<std::pair<toml::source_position, std::string>> entries;
  for (const auto& [key, node] : table) {
    std::string value;
    if (const auto* pieces = node.as_array()) {
      value = list_value(*pieces, flag, origin);
      if (pieces->size() == 3) setting.triples.push_back(std::string(key.str()) + "=" + value);
    } else {
      value = as_typed(node, origin);
    }
    entries.emplace_back(node.source().begin, std::string(key.str()) + "=" + value);
  }
  std::sort(entries.begin(), entries.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<std::string> values;
  values.reserve(entries.size());
  for (const auto& entry : entries) values.push_back(entry.second);
  return values;
}

std::string as_toml(const std::string& value) {
  double number = 0;
  const char* const end = value.data() + value.size();
  const bool numeric = std::from_chars(value.data(), end, number).ptr == end && !value.empty();
  if (value == "true" || value == "false" ||
      (numeric && to_text(number) == value && std::abs(number) < 1e15)) {
    return value;
  }
  std::ostringstream quoted;
  quoted << toml::toml_formatter(toml::value<std::string>(value),
                                 toml::format_flags::allow_unicode_strings);
  return quoted.str();
}

}  // namespace

std::map<std::string, Setting> parse_run_file(const std::string& text, const std::string& path) {
  limit_dotted_keys(text, path);
  toml::table document;
  try {
    document = toml::parse(text, path);
  } catch (const toml::parse_error& error) {
    refuse(path, ", line ", error.source().begin.line, ", column ", error.source().begin.column,
           ": ", error.description());
  }
  std::map<std::string, Setting> settings;
  for (const auto& [written, node] : document) {
    std::string key(written.str());
    std::ranges::replace(key, '_', '-');
    Setting setting = {{}, join(path, ", line ", node.source().begin.line, ": ", key)};
    if (const auto* list = node.as_array()) {
      for (const auto& item : *list) setting.values.push_back(as_typed(item, setting.origin));
    } else if (const auto* table = node.as_table()) {
      setting.values = table_values(*table, key, setting);
    } else {
      setting.values = {as_typed(node, setting.origin)};
    }
    if (key == "format") {
      if (setting.values == std::vector{std::to_string(run_file_format)}) continue;
      refuse(setting.origin, " is ", listing(setting.values), ", which needs a later Restage");
    }
    if (!settings.emplace(key, setting).second) refuse(setting.origin, " is given twice");
  }
  return settings;
}

std::string run_file_line(const std::string& key, const std::vector<std::string>& values) {
  std::vector<std::string> items;
  items.reserve(values.size());
  for (const auto& value : values) items.push_back(as_toml(value));
  return key + " = " + (items.size() == 1 ? items[0] : "[" + listing(items) + "]") + "\n";
}

}  // namespace restage::detail
