#include <filesystem>
#include <nlohmann/json.hpp>
#include <restage/io/method_file.hpp>
#include <restage/io/text_reader.hpp>
#include <restage/methods/messages.hpp>
#include <set>

namespace restage {
namespace {

using detail::refuse;
using Json = nlohmann::json;

void read(const Json& value, const std::string& key, std::string& text) {
  if (!value.is_string()) refuse(key, " must be a string");
  text = value.get<std::string>();
}

void read(const Json& value, const std::string& key, int& number) {
  if (!value.is_number_integer() || value < 0 || value > 1000)
    refuse(key, " must be a small whole number");
  number = value.get<int>();
}

void read(const Json& value, const std::string& key, Coefficient& coefficient) {
  if (!value.is_string() && !value.is_number())
    refuse(key, " must be a number, or a string that holds one");
  coefficient.text = value.is_string() ? value.get<std::string>() : value.dump();
}

template <class Item>
void read(const Json& value, const std::string& key, std::vector<Item>& items) {
  if (!value.is_array()) refuse(key, " must be a list");
  for (const Json& item : value) {
    const std::string place = detail::join(key, "[", items.size(), "]");
    read(item, place, items.emplace_back());
  }
}

Json parse(const std::string& text) {
  // With a callback, the parser's time grows as the square of a list's length.
  constexpr int most_items = 20'000;
  int items = 0;
  std::set<std::string> keys;
  return Json::parse(
      text,
      [&](int depth, Json::parse_event_t event, const Json& value) {
        if (++items > most_items) refuse("it has far more entries than any table");
        if (depth > 8) refuse("lists are nested too deeply");
        if (event == Json::parse_event_t::key && !keys.insert(value.get<std::string>()).second) {
          refuse("the key ", detail::quote(value.get<std::string>()), " is given twice");
        }
        return true;
      },
      true, true);
}

void read_members(const Json& document, Table& table) {
  if (!document.is_object()) refuse("it must hold one JSON object");
  std::vector<std::string> keys;
  const auto member = [&](const char* key, auto& value, bool required = false) {
    keys.emplace_back(key);
    if (document.contains(key) && !document[key].is_null()) {
      read(document[key], key, value);
    } else if (required) {
      refuse("the key '", key, "' is missing");
    }
  };
  int format = 1;
  member("format", format);
  if (format != 1) refuse("format ", format, " needs a later Restage");
  member("name", table.name);
  member("title", table.title);
  member("family", table.family, true);
  if (detail::is_single_rate(table))
    refuse("family is '", table.family, "', but a table of your own must be sr, merk or gark");
  member("source", table.source);
  member("order", table.order, true);
  member("embedding_order", table.embedding_order);
  member("stages", table.stages, true);
  member("default_inner", table.default_inner);
  member("c", table.c, true);
  member("omega", table.omega, true);
  member("gamma", table.gamma, true);
  member("omega_embedding", table.omega_embedding);
  member("gamma_embedding", table.gamma_embedding);
  member("groups", table.groups);
  for (const auto& item : document.items()) detail::index_of("key", item.key(), keys);
}

}  // namespace

Table read_table(const std::string& path) {
  const std::string text = detail::read_document(path);
  Table table;
  table.name = std::filesystem::path(path).stem();
  try {
    read_members(parse(text), table);
    detail::check_form(table);
  } catch (const Json::exception& error) {
    const std::string what = error.what();
    refuse(path, ": ", what.substr(what.find("] ") + 2));
  } catch (const std::invalid_argument& error) {
    refuse(path, ": ", error.what());
  }
  return table;
}

}  // namespace restage
