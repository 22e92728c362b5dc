// Parses the command line, and turns exceptions into messages and exit codes.
#include <fmt/core.h>
#include <CLI/CLI.hpp>
#include <csignal>
#include <cstring>
#include <restage/cli/plugin.hpp>
#include <restage/cli/shared_inputs.hpp>
#include <restage/cli/subcommands.hpp>

namespace restage::detail {
namespace {

void add_subcommand(CLI::App& app, const Subcommand& subcommand, Arguments& arguments) {
  CLI::App* const parser = app.add_subcommand(subcommand.name, subcommand.help);
  const bool problem =
      subcommand.subject != nullptr && std::string_view(subcommand.subject) == "PROBLEM";
  if (subcommand.subject != nullptr) {
    parser->add_option(
        subcommand.subject, arguments.subject,
        problem ? "A name from `list`, a TOML run file, a Python model or a Cantera mechanism"
                : "A name from `list`, or a JSON table");
  }
  for (const Flag& flag : problem ? subcommand.flags + plugin_flags() : subcommand.flags) {
    const std::string name = std::string("--") + flag.name;
    CLI::Option* const option = flag.value == nullptr
                                    ? parser->add_flag(name)
                                    : parser->add_option(name)->type_name(flag.value);
    option->description(flag.help)
        ->group(flag.group)
        ->each([&arguments, flag, name](const std::string& value) {
          Setting& setting = arguments.settings[flag.name];
          setting.origin = name;
          setting.values.push_back(value);
        });
    if (flag.repeats) option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

/// CLI11 would only call a misspelt name unexpected.
void refuse_extras(const CLI::App& app, const std::vector<std::string>& known, const char* kind) {
  const std::vector<std::string> extras = app.remaining();
  if (extras.empty()) return;
  const std::string word = split(extras.front(), '=')[0];
  if (std::string_view(kind) == "flag" && !word.starts_with('-'))
    refuse("unexpected argument ", quote(word));
  // Words that other programs use, and that are nearer to a flag with another meaning.
  const std::map<std::string, std::string> meant = {
      {"--output", "--out"},       {"--output-file", "--out"},
      {"--outfile", "--out"},      {"-o", "--out"},
      {"--input", "--params"},     {"--parameters", "--params"},
      {"--restart", "--continue"}, {"--dt", "--step"},
      {"--tol", "--rtol"}};
  if (meant.contains(word) && std::ranges::count(known, meant.at(word)) > 0) {
    refuse("unknown flag ", quote(word), "; did you mean '", meant.at(word), "'?");
  }
  refuse(unknown_name(kind, word, known));
}

/// Returns null if all that was asked for is help.
const Subcommand* parse(int argc, char** argv, const Context& context,
                        const std::vector<Subcommand>& subcommands, Arguments& arguments) {
  CLI::App app("Integrates ensembles of y' = fF + fE + fI with multirate methods.",
               context.command);
  app.set_version_flag("--version", context.command + " " + RESTAGE_VERSION);
  app.allow_extras()->require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  app.footer("Exit codes: 0 all instances finished, 3 some failed, 2 bad input, 1 anything else.");
  std::vector<std::string> names;
  for (const Subcommand& subcommand : subcommands) {
    add_subcommand(app, subcommand, arguments);
    names.emplace_back(subcommand.name);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    if (context.ranks.is_root()) app.exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    refuse(error.what(), "; see --help");
  }
  refuse_extras(app, names, "subcommand");
  for (const Subcommand& subcommand : subcommands) {
    if (!app.got_subcommand(subcommand.name)) continue;
    std::vector<std::string> flags;
    for (const Flag& flag : subcommand.flags) flags.push_back(std::string("--") + flag.name);
    refuse_extras(*app.get_subcommand(subcommand.name), flags, "flag");
    if (subcommand.subject != nullptr && arguments.subject.empty() && !arguments.has("continue")) {
      refuse(subcommand.name, " needs a ", subcommand.subject, "; `", context.command,
             " list` shows them");
    }
    return &subcommand;
  }
  refuse("a subcommand is needed: ", listing(names), "; see --help");
}

int dispatch(int argc, char** argv, const Context& context) {
  const std::vector<Subcommand> subcommands = {run_subcommand(),    list_subcommand(),
                                               method_subcommand(), converge_subcommand(),
                                               tune_subcommand(),   bench_subcommand()};
  Arguments arguments;
  const Subcommand* chosen = nullptr;
  context.ranks.together([&] { chosen = parse(argc, argv, context, subcommands, arguments); });
  require_same_lines(context.ranks, chosen == nullptr ? "--help" : chosen->name);
  // Only a run is shared.
  if (chosen != &subcommands.front()) {
    context.ranks.part();
    if (chosen == nullptr || !context.ranks.is_root()) return exit_code::ok;
  }
  const int code = chosen->run(arguments, context);
  if (std::fflush(stdout) != 0)
    throw std::runtime_error(join("cannot write standard output: ", std::strerror(errno)));
  return code;
}

int complain(const char* name, const std::exception& error) {
  const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  std::fputs(fmt::format("{}: {}\n", name, memory ? "out of memory" : error.what()).c_str(),
             stderr);
  return dynamic_cast<const std::invalid_argument*>(&error) != nullptr ? exit_code::bad_input
                                                                       : exit_code::other;
}

}  // namespace

int run_command(int argc, char** argv, const char* name, const std::vector<Problem>& problems) {
  // A closed pipe or a file past its size limit is then a failed write, which gets a message.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::optional<Ranks> ranks;
  try {
    const bool alone = std::count(argv, argv + argc, std::string_view("--alone")) > 0;
    std::vector<std::string> words(argv, argv + argc);
    std::vector<Problem> all = problems;
    const std::string model_flags = load_plugin(words, all);
    std::vector<char*> rest;
    rest.reserve(words.size());
    for (std::string& word : words) rest.push_back(word.data());
    return dispatch(static_cast<int>(rest.size()), rest.data(),
                    {name, all, ranks.emplace(alone), model_flags});
  } catch (const std::exception& error) {
    if (!ranks) return complain(name, error);
    // Rank 0 has the same failure, and reports it.
    if (!ranks->is_root() && !ranks->is_awaited()) return exit_code::ok;
    const int code = complain(name, error);
    if (ranks->is_awaited()) Ranks::abort();
    return code;
  }
}

}  // namespace restage::detail
