// Reads the files in tests/reference.
#pragma once

#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace restage::tests {

std::string reference_folder();

struct Record : std::map<std::string, std::string> {
  [[nodiscard]] double number(const std::string& column) const { return std::stod(at(column)); }
  [[nodiscard]] int whole(const std::string& column) const { return std::stoi(at(column)); }
};

inline std::vector<Record> read_reference(const std::string& name) {
  std::ifstream file(reference_folder() + name + ".csv");
  std::string header;
  if (!std::getline(file, header)) throw std::runtime_error("cannot read the reference " + name);
  std::vector<Record> records;
  for (std::string line; std::getline(file, line);) {
    std::istringstream columns(header);
    std::istringstream cells(line);
    Record& record = records.emplace_back();
    for (std::string column; std::getline(columns, column, ',');)
      std::getline(cells, record[column], ',');
  }
  return records;
}

/// The records that agree in these columns, by those columns' values.
inline std::map<std::string, std::vector<Record>> grouped(const std::vector<Record>& records,
                                                          const std::vector<std::string>& columns) {
  std::map<std::string, std::vector<Record>> groups;
  for (const Record& record : records) {
    std::string key;
    for (const auto& column : columns) key += record.at(column) + " ";
    groups[key].push_back(record);
  }
  return groups;
}

}  // namespace restage::tests
