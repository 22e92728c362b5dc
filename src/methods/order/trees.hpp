// Rooted trees whose nodes are coloured fast, explicit or implicit.
#pragma once

#include <string>
#include <vector>

namespace restage::detail {

enum class Colour { fast, slow_explicit, slow_implicit };

struct Tree {
  Colour colour;
  std::vector<int> children;  ///< indices of smaller trees, in rising order
  int order;
  int density;
};

/// Every tree up to this order, smaller ones first. Plain trees are all explicit.
std::vector<Tree> coloured_trees(int order, bool plain = false);

/// Such as "I[F, E[F]]".
std::string tree_name(const std::vector<Tree>& trees, int index);

}  // namespace restage::detail
