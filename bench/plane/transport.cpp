#include "transport.hpp"
#include <algorithm>

namespace restage::bench::plane {
namespace {

double diffusivity(double x, double y) { return 0.05 * (1 + 0.8 * std::sin(x) * std::cos(y)); }

struct Neighbours {
  int own, west, east, south, north;
};

/// With a `colour` of 0 or 1, only every other cell.
template <class Visit>
void each_cell(int count, const Visit& visit, int colour = -1) {
  const int wrap = count - 1;
  for (int j = 0; j < count; ++j) {
    const int row = j * count, below = ((j - 1) & wrap) * count, above = ((j + 1) & wrap) * count;
    for (int i = colour < 0 ? 0 : (j + colour) % 2; i < count; i += colour < 0 ? 1 : 2) {
      visit(
          Neighbours{row + i, row + ((i - 1) & wrap), row + ((i + 1) & wrap), below + i, above + i},
          i, j);
    }
  }
}

/// Calls `use(unknown, species, inflow, outflow)`, where the diffusion of y is inflow - outflow
/// y[unknown].
template <int Moving, class Level, class Use>
void with_fluxes(const Level& level, const Neighbours& at, const double* y, const Use& use) {
  const double west = level.east[at.west], east = level.east[at.own];
  const double south = level.north[at.south], north = level.north[at.own];
  for (int s = 0; s < Moving; ++s) {
    use(at.own * species + s, s,
        west * y[at.west * species + s] + east * y[at.east * species + s] +
            south * y[at.south * species + s] + north * y[at.north * species + s],
        west + east + south + north);
  }
}

template <int Moving>
void copy_still(const double* from, double* to) {
  for (int k = 0; k < unknowns; k += species) {
    for (int s = Moving; s < species; ++s) to[k + s] = from[k + s];
  }
}

}  // namespace

template <int Moving>
Transport<Moving>::Transport() {
  for (int count = side; count >= 2; count /= 2) {
    const std::vector<double> vector(static_cast<std::size_t>(count) * count * species);
    Level& level = levels_.emplace_back(Level{count, {}, {}, vector, vector});
    each_cell(count, [&](const Neighbours& /*at*/, int i, int j) {
      level.east.push_back(count * count * diffusivity(angle(i + 1, count), angle(j + 0.5, count)));
      level.north.push_back(count * count *
                            diffusivity(angle(i + 0.5, count), angle(j + 1, count)));
    });
  }
  each_cell(side, [&](const Neighbours& /*at*/, int i, int j) {
    eastward_.push_back(0.02 * std::sin(angle(j, side)) * side / 2);
    northward_.push_back(-0.02 * std::sin(angle(i, side)) * side / 2);
  });
}

template <int Moving>
void Transport<Moving>::advect(const double* y, double* slope) const {
  each_cell(side, [&](const Neighbours& at, int /*i*/, int /*j*/) {
    for (int s = 0; s < Moving; ++s) {
      slope[at.own * species + s] =
          eastward_[at.own] * (y[at.west * species + s] - y[at.east * species + s]) +
          northward_[at.own] * (y[at.south * species + s] - y[at.north * species + s]);
    }
    std::fill_n(slope + at.own * species + Moving, species - Moving, 0);
  });
}

template <int Moving>
void Transport<Moving>::diffuse(const double* y, double* slope) const {
  each_cell(side, [&](const Neighbours& at, int /*i*/, int /*j*/) {
    with_fluxes<Moving>(levels_[0], at, y, [&](int k, int /*s*/, double inflow, double outflow) {
      slope[k] = inflow - outflow * y[k];
    });
    std::fill_n(slope + at.own * species + Moving, species - Moving, 0);
  });
}

template <int Moving>
bool Transport<Moving>::solve(double weight, const double* known, double* z, double tolerance) {
  copy_still<Moving>(known, z);
  for (int cycles = 0; cycles < 50; ++cycles) {
    cycle(0, weight, known, z);
    double squares[species] = {};
    each_cell(side, [&](const Neighbours& at, int /*i*/, int /*j*/) {
      with_fluxes<Moving>(levels_[0], at, z, [&](int k, int s, double inflow, double outflow) {
        const double residual = known[k] - z[k] + weight * (inflow - outflow * z[k]);
        squares[s] += residual * residual;
      });
    });
    if (std::sqrt((squares[0] + squares[1] + squares[2]) / (cells * Moving)) <= tolerance)
      return true;
  }
  return false;
}

template <int Moving>
void Transport<Moving>::precondition(double weight, const double* known, double* z) {
  std::fill_n(z, unknowns, 0);
  copy_still<Moving>(known, z);
  cycle(0, weight, known, z);
}

/// A V-cycle with red-black Gauss-Seidel. It goes no deeper than where that alone converges
/// quickly.
template <int Moving>
void Transport<Moving>::cycle(std::size_t depth, double weight, const double* known, double* z) {
  const Level& level = levels_[depth];
  const auto smooth = [&] {
    for (const int colour : {0, 1}) {
      const auto relax = [&](const Neighbours& at, int /*i*/, int /*j*/) {
        with_fluxes<Moving>(level, at, z, [&](int k, int /*s*/, double inflow, double outflow) {
          z[k] = (known[k] + weight * inflow) * (1 / (1 + weight * outflow));
        });
      };
      each_cell(level.side, relax, colour);
    }
  };
  smooth();
  if (depth + 1 < levels_.size() && weight * level.east[0] > 0.05) {
    Level& coarse = levels_[depth + 1];
    const int count = coarse.side;
    std::ranges::fill(coarse.known, 0);
    std::ranges::fill(coarse.z, 0);
    // The colour that was relaxed last has no residual.
    const auto restrict_residual = [&](const Neighbours& at, int i, int j) {
      double* const sum = &coarse.known[(j / 2 * count + i / 2) * species];
      with_fluxes<Moving>(level, at, z, [&](int k, int s, double inflow, double outflow) {
        sum[s] += 0.25 * (known[k] - z[k] + weight * (inflow - outflow * z[k]));
      });
    };
    each_cell(level.side, restrict_residual, 0);
    cycle(depth + 1, weight, coarse.known.data(), coarse.z.data());
    // The colour that is relaxed first needs no correction.
    const auto interpolate = [&](const Neighbours& at, int i, int j) {
      const auto change = [&](int across, int up) {
        return &coarse.z[(((j / 2 + up) & (count - 1)) * count + ((i / 2 + across) & (count - 1))) *
                         species];
      };
      const double *own = change(0, 0), *beside = change(i % 2 * 2 - 1, 0),
                   *over = change(0, j % 2 * 2 - 1);
      for (int s = 0; s < Moving; ++s)
        z[at.own * species + s] += 0.5 * own[s] + 0.25 * (beside[s] + over[s]);
    };
    each_cell(level.side, interpolate, 1);
  }
  smooth();
}

template class Transport<1>;
template class Transport<3>;

}  // namespace restage::bench::plane
