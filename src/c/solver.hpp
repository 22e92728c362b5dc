// What a handle of the C interface stands for. Misuse throws std::invalid_argument.
#pragma once

#include <optional>
#include <restage/c/arrays.hpp>

namespace restage::detail {

class Solver {
 public:
  Solver(const LinkedModel& model, std::int64_t instances);

  void set(const std::string& option, std::span<const double> values);
  void set(const std::string& option, const std::string& text);
  void set_parameters(const restage_array* parameters);
  void reset(const restage_array* t_start);

  /// These two return the code of the call.
  int advance(const restage_array* y, const restage_array* t_end, std::span<const double> times,
              const restage_array* outputs);
  int resume();

  [[nodiscard]] double fraction_done() const;
  void read_progress(std::int64_t first, std::span<restage_progress> records);

 private:
  /// One that has begun and not ended. It takes a part of the instances at a time.
  struct Call {
    CallerArray states, outputs;
    std::vector<double> times;
    int first = 0;  ///< of the part under way
    Standing standing = {};
    bool failed = false;
  };

  void require_no_call() const;
  /// Brings the kernels in line with the options.
  void configure();
  [[nodiscard]] CallerArray checked_states(const char* name, const restage_array* array,
                                           std::optional<std::int64_t> times) const;
  [[nodiscard]] CallerArray checked_times(const char* name, const restage_array* array,
                                          bool may_be_infinite) const;
  Borrowing lend(CallerArray& array, Stepper::Stage which, bool with_values = true);
  /// The kernels read these after the caller may have dropped them.
  Borrowing keep(CallerArray times, Stepper::Stage which);
  void restart(const restage_array* t_start);
  [[nodiscard]] int type() const { return model_.single ? RESTAGE_FLOAT : RESTAGE_DOUBLE; }

  LinkedModel model_;
  int count_;
  std::unique_ptr<Stepper> stepper_;
  Options options_;
  double pause_after_ = 0;
  bool options_changed_ = true, must_restart_ = true;
  int part_ = 0, attempts_ = 0;
  std::optional<Call> call_;
};

}  // namespace restage::detail
