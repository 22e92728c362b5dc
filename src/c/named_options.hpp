// Sets the members of `Options` by name.
#pragma once

#include <restage/ensemble/options.hpp>
#include <span>

namespace restage::detail {

/// Both throw std::invalid_argument for an unknown name or a value of the wrong kind.
void set_option(Options& options, const std::string& name, std::span<const double> values);
void set_option(Options& options, const std::string& name, const std::string& text);

}  // namespace restage::detail
