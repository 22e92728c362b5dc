// Where a Jacobian and its factors can differ from zero. This header needs no Kokkos.
#pragma once

namespace restage::detail {

/// Up to this size, a Jacobian and its solve are written out, and live in registers.
inline constexpr int largest_written_out = 4;

/// A Jacobian and its factors have the same entries, row after row in the order of elimination.
/// One more at the end stays 0, and stands for all that the pattern lacks. Rows and columns are the
/// model's unknowns, and then its intermediates.
struct Sparsity {
  struct Row {
    int begin, diagonal, end;
  };
  /// Where a component of a derivative along one colour goes.
  struct Pick {
    int row, entry;
  };

  /// x[row] -= factors[entry] x[column]
  struct Update {
    int row, column, entry;
  };

  bool dense = false;   ///< whether it has every entry, in the natural order
  bool drifts = false;  ///< whether the parts depend on the time
  int entries = 0;
  const int* order = nullptr;
  const Row* rows = nullptr;
  const int* columns = nullptr;  ///< of each entry
  const int* mirrors = nullptr;  ///< of each entry, the one across the diagonal
  const int* places = nullptr;   ///< the entries of the whole matrix, by rows
  const int* ordered = nullptr;  ///< the same, with rows and columns in the order of elimination

  /// Those of the lower triangle and then the upper, in an order in which few wait for each other.
  const Update* updates = nullptr;
  int lower_updates = 0;

  /// No row has two columns of one colour, so that one derivative gives them all.
  int colours = 0;
  const int* colour_of = nullptr;   ///< each column
  const int* first_pick = nullptr;  ///< of each colour, and then the number of picks
  const Pick* picks = nullptr;
};

/// What a look at a model notes of each entry, as bits.
inline constexpr char is_differentiated = 1, is_listed = 2;

}  // namespace restage::detail
