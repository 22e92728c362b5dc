// The values of a subcommand's flags, from the command line or from a run file.
#pragma once

#include <cstdint>
#include <restage/io/file.hpp>
#include <restage/io/run_file.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {

struct Flag {
  const char* name;
  const char* value;  ///< as shown in the help; null for a switch
  const char* help;
  const char* group = "Options";
  bool repeats = false;
};

using Flags = std::vector<Flag>;

/// Every getter throws std::invalid_argument naming the flag, or the file and line.
class Arguments {
 public:
  std::string subject;  ///< the problem, run file or method
  std::map<std::string, Setting> settings;
  std::map<std::string, std::string> copies;  ///< by flag, files to read in place of those named
  std::vector<std::string> yielding;  ///< a run file's assignments, which a flag's table overrides
  std::vector<std::string> warnings;

  [[nodiscard]] bool has(const std::string& flag) const { return settings.contains(flag); }
  [[nodiscard]] std::string origin(const std::string& flag) const;
  void set(const std::string& flag, const std::string& value) {
    settings[flag] = {{value}, "--" + flag};
  }

  [[nodiscard]] std::string text(const std::string& flag, const std::string& otherwise = "") const;
  [[nodiscard]] InputFile input(const std::string& flag) const;
  [[nodiscard]] bool is_on(const std::string& flag) const;
  [[nodiscard]] int choice(const std::string& flag, const std::vector<std::string>& choices) const;
  [[nodiscard]] double number(const std::string& flag, double otherwise) const;
  [[nodiscard]] double positive(const std::string& flag, double otherwise) const;
  [[nodiscard]] std::int64_t whole(const std::string& flag, std::int64_t otherwise,
                                   std::int64_t least, std::int64_t most) const;
  /// All values, each split at its commas.
  [[nodiscard]] std::vector<std::string> list(const std::string& flag) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& flag) const;

  /// For one piece of a flag's value.
  [[nodiscard]] double to_number(const std::string& flag, const std::string& piece) const;
  [[nodiscard]] std::int64_t to_whole(const std::string& flag, const std::string& piece,
                                      std::int64_t least, std::int64_t most) const;

  template <class... Pieces>
  [[noreturn]] void fail(const std::string& flag, const Pieces&... pieces) const {
    refuse(origin(flag), ": ", pieces...);
  }

  /// Runs `body`, and puts the flag in front of what it refuses.
  template <class Body>
  auto blaming(const std::string& flag, const Body& body) const {
    try {
      return body();
    } catch (const std::invalid_argument& error) {
      fail(flag, error.what());
    }
  }
};

std::vector<std::string> split(const std::string& text, char separator);

}  // namespace restage::detail
