#include <dlfcn.h>
#include <sys/wait.h>
#include <algorithm>
#include <restage/cli/plugin.hpp>
#include <restage/io/checksum.hpp>
#include <restage/io/text_reader.hpp>

namespace restage::detail {
namespace {

bool is_model_file(const std::string& word) {
  return has_extension(word, ".py") || has_extension(word, ".yaml") || has_extension(word, ".yml");
}

std::string for_shell(const std::string& word) {
  std::string result = "'";
  for (const char letter : word) result += letter == '\'' ? "'\\''" : std::string(1, letter);
  return result + "'";
}

std::string for_shell(const std::vector<std::string>& words) {
  std::string line;
  for (const auto& word : words) line += " " + for_shell(word);
  return line;
}

/// Removes our flags, and returns them as --name=value.
std::vector<std::string> take_flags(std::vector<std::string>& words) {
  std::vector<std::string> taken;
  for (const Flag& flag : plugin_flags()) {
    const std::string name = join("--", flag.name);
    const auto word = std::ranges::find_if(
        words, [&](const auto& w) { return w == name || w.starts_with(name + "="); });
    if (word == words.end()) continue;
    const bool apart = *word == name;
    if (apart && word + 1 == words.end()) refuse(name, " needs a value");
    taken.push_back(apart ? name + "=" + *(word + 1) : *word);
    words.erase(word, word + (apart ? 2 : 1));
  }
  return taken;
}

/// Returns two lines: a digest of the model, and the path of its module.
std::vector<std::string> compile(const std::vector<std::string>& flags) {
  const char* const python = std::getenv("RESTAGE_PYTHON");
  const std::string command = for_shell(std::string(python != nullptr ? python : "python3")) +
                              " -m restage._plugin" + for_shell(flags);
  std::FILE* const pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) throw std::runtime_error("cannot start Python");
  std::string answer;
  for (int letter = 0; (letter = std::fgetc(pipe)) != EOF;) answer += static_cast<char>(letter);
  const int status = pclose(pipe);
  const int code = WIFEXITED(status) ? WEXITSTATUS(status) : 1;
  if (code == 0) return split(answer, '\n');
  if (code == 2) refuse(answer);
  throw std::runtime_error(answer.empty() ? "a model in a file needs the Python package restage; "
                                            "install it, or name its Python in RESTAGE_PYTHON"
                                          : answer);
}

}  // namespace

Flags plugin_flags() {
  const char* const group = "Models in files";
  return {{"model", "FILE", "The .py or .yaml file of a problem that a run file or results name",
           group},
          {"fuel", "SPECIES:MOLES,...", "For a mechanism (CH4 if it has that, or else H2)", group},
          {"oxidizer", "SPECIES:MOLES,...", "The same (O2:1,N2:3.76)", group},
          {"reactor", "NAME", "constant-pressure (the default) or constant-volume", group}};
}

std::string load_plugin(std::vector<std::string>& words, std::vector<Problem>& problems) {
  std::vector<std::string> flags = take_flags(words);
  // The file is the subject unless it is the value of a flag, such as --out.
  auto subject = std::ranges::adjacent_find(words, [](const auto& before, const auto& word) {
    const bool takes_value = before.starts_with("--") && before.find('=') == std::string::npos;
    return !takes_value && !word.starts_with('-') && is_model_file(word);
  });
  if (subject != words.end()) flags.push_back("--model=" + *++subject);
  if (flags.empty()) return "";
  const std::vector<std::string> lines = compile(flags);
  void* const module = dlopen(lines.at(1).c_str(), RTLD_NOW | RTLD_LOCAL);
  void* const entry = module != nullptr ? dlsym(module, "restage_plugin") : nullptr;
  if (entry == nullptr)
    throw std::runtime_error(join("cannot load the compiled model: ", dlerror()));
  std::vector<Problem> own;
  reinterpret_cast<void (*)(std::vector<Problem>&)>(entry)(own);
  own.at(0).digest = checksum(std::as_bytes(std::span(lines[0])));
  problems.insert(problems.begin(), own[0]);
  if (subject != words.end()) {
    *subject = own[0].name;
    if (words.at(1) == "list") {
      words.erase(subject);
      problems.resize(1);
    }
  }
  return for_shell(flags);
}

}  // namespace restage::detail
