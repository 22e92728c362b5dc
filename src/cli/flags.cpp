#include <filesystem>
#include <restage/cli/flags.hpp>
#include <restage/io/text_reader.hpp>
#include <set>

namespace restage::detail {

bool names_file(const std::string& flag, const std::string& value) {
  static const std::set<std::string> always = {"params",  "initial", "continue", "out",
                                               "summary", "stats",   "report",   "checkpoint"};
  return (always.contains(flag) && value != "-") ||
         (flag == "method" && has_extension(value, ".json"));
}

Flags ensemble_flags() {
  const char* const who = "Instances";
  const char* const when = "Grid and times";
  return {
      {"params", "FILE", "A table, as text or HDF5, with one instance a row", who},
      {"skip-columns", "NAME,...", "Columns of a table to pass over", who, true},
      {"set", "NAME=VALUE", "A parameter for all instances", who, true},
      {"sweep", "NAME=LO:HI:COUNT[:log]",
       "Evenly spaced values, or NAME=V1,V2,...; the last sweep varies fastest", who, true},
      {"sample", "NAME=LO:HI[:log]", "A parameter to draw at random", who, true},
      {"samples", "N", "How many to draw", who},
      {"design", "NAME", "latin (a Latin hypercube, the default) or random", who},
      {"seed", "N", "The seed of the samples (0)", who},
      {"initial", "FILE", "Initial states, as a table or HDF5", who},
      {"continue", "FILE.h5", "Go on from results: their problem, parameters, times and states",
       who},
      {"points", "N", "Grid points of a field", when},
      {"t-start", "T", "The start time (the problem's own)", when},
      {"t-end", "T", "The end time (the problem's own), or inf to run until an event", when},
      {"backward", nullptr, "Run backward in time, to an end before the start", when},
      {"outputs", "K", "K evenly spaced output times after the start (10)", when},
      {"times", "T1,T2,...", "These output times", when},
      {"stops", "T1,T2,...", "Times on which a step must end", when},
      {"discontinuities", "T1,T2,...", "Stops across which the model is never evaluated", when},
      {"stop-at-outputs", nullptr, "End adaptive steps on the outputs instead of interpolating",
       when},
      {"stay-within-span", nullptr, "Never evaluate the model after the end time", when},
      {"non-negative", "NAME,...", "Variables to keep non-negative", when},
  };
}

Flags method_flags() {
  const char* const how = "Method";
  return {
      {"method", "NAME|FILE.json", "The method (auto, or sr32 with --step); `list` shows all", how},
      {"inner", "NAME", "The inner method, or auto (the method's usual one)", how},
      {"step", "H", "A fixed slow step; without it, steps are adaptive", how},
      {"substeps", "M", "Fast steps in one fixed slow step (10)", how},
      {"rtol", "R", "The relative tolerance (1e-6)", how},
      {"atol", "A[,A...]",
       "The absolute tolerance (1e-9, or the model's), or one for each variable", how},
      {"controller", "NAME", "decoupled (the default), h-tol or constant-constant", how},
      {"first-step", "H", "The first adaptive step (chosen from the problem)", how},
      {"min-step", "H", "The least adaptive step", how},
      {"max-step", "H", "The greatest adaptive step", how},
      {"max-steps", "N", "Slow steps allowed to one instance (a million, if adaptive)", how},
      {"max-fast-evals", "N", "Fast evaluations allowed to one instance (1e8, if adaptive)", how},
      {"precision", "NAME", "double (the default) or single", how},
  };
}

Flags result_flags() {
  const char* const files = "Results";
  return {
      {"out", "FILE", "Trajectories, as .csv or .h5; - is CSV on standard output", files},
      {"summary", "FILE", "Mean, spread and extremes over the ensemble, as .csv or .h5", files},
      {"stats", "FILE.csv", "A row for each instance", files},
      {"report", "FILE.json", "The run as a whole", files},
      {"checkpoint", "FILE", "Save progress here", files},
      {"checkpoint-every", "SECONDS", "How often (60)", files},
      {"resume", nullptr, "Go on from the checkpoint, if it exists", files},
      {"quiet", nullptr, "Print nothing but failures", files},
      {"chunk-size", "N", "Instances that a rank integrates at one time (chosen)", "Machine"},
      {"team-size", "N", "GPU threads that share one field or large system (chosen)", "Machine"},
      {"vector-length", "N", "Vector lanes of each of those threads (1)", "Machine"},
      threads_flag(),
  };
}

Flag threads_flag() { return {"threads", "N", "Host threads (all cores)", "Machine"}; }

Flags operator+(Flags first, const Flags& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Arguments without_method(Arguments arguments) {
  for (const Flag& flag : method_flags()) arguments.settings.erase(flag.name);
  return arguments;
}

std::string as_run_file(const Arguments& arguments, const Flags& flags) {
  std::string text = run_file_line("format", {std::to_string(run_file_format)}) +
                     run_file_line("problem", {arguments.subject});
  for (const Flag& flag : flags) {
    if (!arguments.has(flag.name)) continue;
    std::vector<std::string> values = arguments.settings.at(flag.name).values;
    for (auto& value : values) {
      if (names_file(flag.name, value)) value = std::filesystem::absolute(value).lexically_normal();
    }
    text += run_file_line(flag.name, values);
  }
  return text;
}

}  // namespace restage::detail
