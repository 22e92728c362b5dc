// The flags of `run`, in the groups that other subcommands share, and run files made of them.
#pragma once

#include <restage/cli/arguments.hpp>

namespace restage::detail {

/// What is integrated, and where it is observed.
Flags ensemble_flags();
/// How it is integrated.
Flags method_flags();
/// The files of a run.
Flags result_flags();
Flag threads_flag();

Flags operator+(Flags first, const Flags& second);

/// If the subject is a run file, takes from it the problem and all that no flag overrides.
void merge_run_file(Arguments& arguments);

/// The same from the results that --continue names, of which it takes the last time too.
void merge_saved_run(Arguments& arguments);
/// Takes out what a run file assigns to these columns of a table that a flag has named.
void yield_to_table(Arguments& arguments, const std::vector<std::string>& columns);

bool names_file(const std::string& flag, const std::string& value);

Arguments without_method(Arguments arguments);

/// The given flags, as a run file that works from any folder.
std::string as_run_file(const Arguments& arguments, const Flags& flags);

}  // namespace restage::detail
