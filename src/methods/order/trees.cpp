#include <restage/methods/messages.hpp>
#include <restage/methods/order/trees.hpp>

namespace restage::detail {

// A tree is a smaller one with one more child, which must not precede those it has.
std::vector<Tree> coloured_trees(int order, bool plain) {
  std::vector<Tree> trees = {{Colour::fast, {}, 1, 1},
                             {Colour::slow_explicit, {}, 1, 1},
                             {Colour::slow_implicit, {}, 1, 1}};
  if (plain) trees = {{Colour::slow_explicit, {}, 1, 1}};
  for (int nodes = 2; nodes <= order; ++nodes) {
    const int smaller = static_cast<int>(trees.size());
    for (int stem = 0; stem < smaller; ++stem) {
      const int first = trees[stem].children.empty() ? 0 : trees[stem].children.back();
      for (int child = first; child < smaller; ++child) {
        if (trees[stem].order + trees[child].order != nodes) continue;
        Tree tree = trees[stem];
        tree.children.push_back(child);
        tree.density = tree.density / tree.order * trees[child].density * nodes;
        tree.order = nodes;
        trees.push_back(tree);
      }
    }
  }
  return trees;
}

std::string tree_name(const std::vector<Tree>& trees, int index) {
  const Tree& tree = trees[index];
  const std::string root(1, "FEI"[static_cast<int>(tree.colour)]);
  std::vector<std::string> children;
  children.reserve(tree.children.size());
  for (const int child : tree.children) children.push_back(tree_name(trees, child));
  return children.empty() ? root : root + "[" + listing(children) + "]";
}

}  // namespace restage::detail
