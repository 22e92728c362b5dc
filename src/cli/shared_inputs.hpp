// Makes sure that all ranks do the same run.
#pragma once

#include <list>
#include <restage/cli/arguments.hpp>
#include <restage/ranks/ranks.hpp>
#include <restage/ranks/signals.hpp>

namespace restage::detail {

/// Every rank makes this call. It throws std::invalid_argument with a line that is not rank 0's.
void require_same_lines(Ranks& ranks, const std::string& lines);

/// A rank that does not see one of rank 0's files of parameters or states gets a copy under TMPDIR,
/// for as long as this lives. So do all, of a pipe.
class SharedInputs {
 public:
  /// Every rank makes this call, which notes the copies in the arguments.
  SharedInputs(Arguments& arguments, Ranks& ranks);

 private:
  struct Copy : Litter {
    using Litter::Litter;
    Copy(const Copy&) = delete;
    Copy& operator=(const Copy&) = delete;
    ~Copy();
  };

  void share(Arguments& arguments, const std::string& flag, Ranks& ranks);

  std::list<Copy> copies_;
};

}  // namespace restage::detail
