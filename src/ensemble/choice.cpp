#include <restage/ensemble/choice.hpp>
#include <restage/methods/messages.hpp>

namespace restage::detail {
namespace {

const InnerMethod* named(const char* name) { return &inner_method(name, {}); }

/// Without rtol, the unknowns are taken to be of order 1.
double tolerance_of(const Options& options) {
  return options.rtol > 0 ? options.rtol : options.atol;
}

// The bounds in these two are measured; see docs/methods.md.

const InnerMethod* stiff_method(double tolerance) {
  return named(tolerance > 3e-3 ? "rodas4" : "rodas5p");
}

/// On a line of a few species, the slow parts cost no more than the fast one, and lanes solve the
/// whole band quickly. A team has no such solve.
bool gains_from_splitting(const Outline& model) {
  const auto [fast, slow_explicit, slow_implicit] = model.parts;
  if (model.mesh) return true;
  if (model.field && model.on_lanes && model.components <= largest_written_out) return false;
  return int{fast} + int{slow_explicit} + int{slow_implicit} > 1;
}

/// On a grid, stability bounds the explicit steps, and a higher order gains little.
Choice automatic(double tolerance, const Outline& model) {
  const InnerMethod* const stiff = stiff_method(tolerance);
  if (!gains_from_splitting(model)) {
    if (model.always_stiff) return {stiff->name, nullptr, stiff};
    const char* const name = tolerance > 3e-8 || model.field ? "tsitouras" : "prince-dormand8";
    return {name, named(name), stiff};
  }
  const bool loose = tolerance > 3e-3;
  const char* const outer = loose ? "sr32" : "sr43s";
  if (model.always_stiff && model.parts.fast) return {outer, nullptr, stiff};
  return {outer,
          named(loose || (model.field && tolerance > 3e-8) ? "bogacki-shampine" : "tsitouras"),
          model.parts.fast ? stiff : nullptr};
}

}  // namespace

bool leaves_choice(const Options& options) {
  return options.method.is_auto() && options.step == 0 &&
         (options.inner.empty() || options.inner == "auto") &&
         options.controller == Controller::decoupled;
}

Choice choose(const Options& options, const Outline& model) {
  if (leaves_choice(options)) return automatic(tolerance_of(options), model);
  const Table& table = options.method.table();
  const InnerMethod* inner = &inner_method(options.inner, table);
  if (is_single_rate(table)) {
    if (!options.inner.empty() || options.controller != Controller::decoupled) {
      refuse("method ", table.name, " is single-rate, so it takes no inner method or controller");
    }
    inner = &inner_method(table.name, table);
  }
  if (inner->stiff_table != nullptr) return {options.method, nullptr, inner};
  if (options.inner != "auto") return {options.method, inner, nullptr};
  if (options.step > 0 || options.controller == Controller::constant_constant) {
    refuse("inner method auto needs substeps that adapt, which ",
           options.step > 0 ? "a fixed step" : "the constant-constant controller",
           " does not have");
  }
  return {options.method, inner, model.parts.fast ? stiff_method(tolerance_of(options)) : nullptr};
}

}  // namespace restage::detail
