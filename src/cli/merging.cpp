// Settings from three places: flags override a run file, and both override a run that goes on.
#include <algorithm>
#include <array>
#include <filesystem>
#include <functional>
#include <restage/cli/flags.hpp>
#include <restage/io/initial_states.hpp>
#include <restage/io/text_reader.hpp>
#include <restage/methods/method.hpp>

namespace restage::detail {
namespace {

using Settings = std::map<std::string, Setting>;

constexpr std::array assigning_flags = {"set", "sweep", "sample"};

std::string name_of(const std::string& assignment) { return split(assignment, '=')[0]; }

void erase(Settings& settings, const char* flags) {
  for (const std::string& flag : split(flags, ',')) settings.erase(flag);
}

std::vector<std::string> assigned_names(const Arguments& arguments) {
  std::vector<std::string> names;
  for (const char* flag : assigning_flags) {
    if (!arguments.has(flag)) continue;
    for (const auto& value : arguments.settings.at(flag).values) names.push_back(name_of(value));
  }
  return names;
}

void skip_columns(Arguments& arguments, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    if (std::ranges::count(arguments.list("skip-columns"), name) > 0) continue;
    Setting& skipped = arguments.settings["skip-columns"];
    skipped.values.push_back(name);
    skipped.origin = "--skip-columns";
  }
}

/// A flag also displaces the file's settings that could not stand beside it.
void drop_displaced(Settings& file, const Arguments& flags) {
  const std::vector<std::pair<const char*, const char*>> rivals = {
      {"step", "rtol,atol,controller,first-step,min-step,max-step"},
      {"outputs", "times"},
      {"continue", "params,initial,t-start"}};
  for (const auto& [one, others] : rivals) {
    for (const auto& other : split(others, ',')) {
      if (flags.has(one)) file.erase(other);
      if (flags.has(other) && file.erase(one) > 0 && std::string(one) == "step")
        file.erase("substeps");
    }
  }
  if (flags.text("controller", "constant-constant") != "constant-constant") file.erase("substeps");
  if (flags.text("t-end").ends_with("inf")) file.erase("outputs");
  if (!flags.has("method")) return;
  file.erase("inner");
  if (std::ranges::count(inner_method_names(), flags.text("method")) > 0) {
    erase(file, "substeps,controller");
  }
}

/// Takes out the assignments to these names, and the settings of a sample that has none left.
void drop_assignments(Settings& settings, const std::vector<std::string>& names,
                      const std::function<bool(const std::string&)>& may_go) {
  for (const char* flag : assigning_flags) {
    if (!settings.contains(flag)) continue;
    auto& values = settings[flag].values;
    std::erase_if(values, [&](const auto& value) {
      return std::ranges::count(names, name_of(value)) > 0 && may_go(value);
    });
    if (values.empty()) settings.erase(flag);
  }
}

/// These flags override the file one parameter at a time, and so does a table.
void merge_by_parameter(Settings& file, Arguments& flags) {
  const std::vector<std::string> given = assigned_names(flags);
  const bool sampled = file.contains("sample");
  drop_assignments(file, given, [](const std::string& /*assignment*/) { return true; });
  if (sampled && !file.contains("sample") && !flags.has("sample"))
    erase(file, "samples,design,seed");
  for (const char* flag : assigning_flags) {
    if (!file.contains(flag)) continue;
    const Setting& kept = file[flag];
    if (flags.has("params"))
      flags.yielding.insert(flags.yielding.end(), kept.values.begin(), kept.values.end());
    for (const std::string& value : kept.triples) {
      if (std::ranges::count(kept.values, value) == 0) continue;
      std::string list = split(value, '=').back();
      std::ranges::replace(list, ':', ',');
      flags.warnings.push_back(join(kept.origin,
                                    ": a list of three is read as LO, HI and COUNT, as in ",
                                    quote(value), "; for the three values, write \"", list, "\""));
    }
    if (!flags.has(flag)) continue;
    auto& values = flags.settings[flag].values;
    values.insert(values.begin(), kept.values.begin(), kept.values.end());
  }
  const bool has_table = file.contains("params") && !flags.has("params");
  flags.settings.merge(file);
  if (has_table) skip_columns(flags, given);
}

Settings read_settings_of(const std::string& text, const std::string& path) {
  Settings file = parse_run_file(text, path);
  std::vector<std::string> keys = {"problem"};
  for (const Flag& flag : ensemble_flags() + method_flags() + result_flags())
    keys.emplace_back(flag.name);
  for (auto& [key, setting] : file) {
    if (std::ranges::count(keys, key) == 0)
      refuse(setting.origin, ": ", unknown_name("key", key, keys));
    for (auto& value : setting.values) {
      if (names_file(key, value) && !value.empty())
        value = std::filesystem::path(path).parent_path() / value;
    }
  }
  return file;
}

}  // namespace

void merge_run_file(Arguments& arguments) {
  const std::string path = arguments.subject;
  if (!has_extension(path, ".toml") && path.find('/') == std::string::npos) return;
  Settings file = read_settings_of(read_document(path), path);
  if (!file.contains("problem")) refuse(path, " needs a line such as problem = \"NAME\"");
  drop_displaced(file, arguments);
  merge_by_parameter(file, arguments);
  arguments.subject = arguments.text("problem");
  arguments.set("run-file", path);
}

void yield_to_table(Arguments& arguments, const std::vector<std::string>& columns) {
  const bool sampled = arguments.has("sample");
  drop_assignments(arguments.settings, columns, [&](const std::string& assignment) {
    return std::ranges::count(arguments.yielding, assignment) > 0;
  });
  if (sampled && !arguments.has("sample")) erase(arguments.settings, "samples,design,seed");
}

void merge_saved_run(Arguments& arguments) {
  if (!arguments.has("continue")) return;
  for (const char* flag : {"params", "initial"}) {
    if (arguments.has(flag)) arguments.fail(flag, "--continue takes these from its own file");
  }
  const InputFile input = arguments.input("continue");
  const SavedRun saved = arguments.blaming("continue", [&] { return read_saved_run(input); });
  Arguments earlier;
  earlier.settings = read_settings_of(saved.settings, input.name + "'s settings");
  const std::string problem = earlier.text("problem");
  if (!arguments.subject.empty() && arguments.subject != problem) {
    arguments.fail("continue", input.name, " holds ", quote(problem), ", not ",
                   quote(arguments.subject));
  }
  if (arguments.number("t-start", saved.last_time) != saved.last_time) {
    arguments.fail("t-start", input.name, " goes on from its last output, at ", saved.last_time);
  }
  arguments.subject = problem;
  erase(earlier.settings,
        "params,set,sweep,sample,samples,design,seed,initial,continue,skip-columns,t-end,times");
  drop_displaced(earlier.settings, arguments);
  arguments.settings.merge(earlier.settings);
  arguments.set("t-start", to_text(saved.last_time));
  if (!arguments.has("t-end")) {
    arguments.fail("t-end", "it is needed: the time to go on to, from ", saved.last_time);
  }
  skip_columns(arguments, assigned_names(arguments));
}

}  // namespace restage::detail
