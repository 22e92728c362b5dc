// Order residuals and linear responses of a stage-restart method, with derivatives.
// Build with -DSTAGES=s -DOMEGAS=nOmega. The unknowns x are gamma, c[1..s-1], then for each
// 1 <= j < i the entries Omega_0..Omega_{nOmega-1}, Gamma; column 0 follows from the row sums.
#include <array>
#include <cmath>
#include <complex>
#include <vector>

namespace {
constexpr int stages = STAGES, omegas = OMEGAS,
              unknowns = stages + (omegas + 1) * (stages - 1) * (stages - 2) / 2;
using Complex = std::complex<double>;

struct Dual {
  double v = 0;
  std::array<double, unknowns> d{};
  Dual(double value = 0) : v(value) {}
};
inline void add(double& r, double a, double b) { r += a * b; }
inline void add(Dual& r, double a, const Dual& b) {
  r.v += a * b.v;
  for (int n = 0; n < unknowns; ++n) r.d[n] += a * b.d[n];
}
inline void add(Dual& r, const Dual& a, const Dual& b) {
  r.v += a.v * b.v;
  for (int n = 0; n < unknowns; ++n) r.d[n] += a.v * b.d[n] + b.v * a.d[n];
}

template <class T>
struct Table {
  T c[stages]{}, w[omegas + 1][stages][stages]{};  // w[omegas] is Gamma
  explicit Table(const T* x) {
    const T* next = x + stages;
    for (int i = 1; i < stages; ++i) {
      w[0][i][0] = c[i] = x[i];
      w[omegas][i][i] = x[0];
      add(w[omegas][i][0], -1, x[0]);
      for (int j = 1; j < i; ++j)
        for (int k = 0; k <= omegas; ++k) add(w[k][i][0], -1, w[k][i][j] = *next++);
    }
  }
};

// A tree is {colour (0 fast, 1 explicit, 2 implicit), four earlier trees or -1}; tree 0 is the
// leaf.
template <class T>
void weights(const T* x, int count, int inner, const int (*trees)[5], T* out) {
  struct Node {
    T weight[stages];
    std::vector<T> path[stages];
  };
  const Table<T> t(x);
  static std::vector<Node> nodes;
  static std::vector<T> poly, product;
  nodes.resize(inner + 1);
  for (int n = 0; n < count; ++n) {
    Node& node = nodes[std::min(n, inner)];
    const int colour = trees[n][0], *children = trees[n] + 1;
    T slope[stages]{};
    for (int j = 0; j < stages && colour; ++j) {
      slope[j] = nodes[children[0]].weight[j];
      for (int m = 1; m < 4 && children[m] >= 0; ++m) {
        T next{};
        add(next, slope[j], nodes[children[m]].weight[j]);
        slope[j] = next;
      }
    }
    for (int i = n < inner ? 1 : stages - 2; i < stages; ++i) {
      if (colour) {
        poly.assign(omegas, T{});
        for (int k = 0; k < omegas; ++k)
          for (int j = 1; j < i; ++j) add(poly[k], t.w[k][i][j], slope[j]);
      } else {
        poly.assign(1, t.c[i]);
        for (int m = 0; m < 4 && children[m] >= 0; ++m) {
          const auto& path = nodes[children[m]].path[i];
          product.assign(poly.size() + path.size() - 1, T{});
          for (size_t a = 0; a < poly.size(); ++a)
            for (size_t b = 1; b < path.size(); ++b) add(product[a + b], poly[a], path[b]);
          poly.swap(product);
        }
      }
      node.weight[i] = T{};
      node.path[i].assign(poly.size() + 1, T{});
      for (size_t k = 0; k < poly.size(); ++k) {
        add(node.path[i][k + 1], 1.0 / (k + 1), poly[k]);
        add(node.weight[i], 1.0 / (k + 1), poly[k]);
      }
      for (int j = 1; j <= i && colour == 2; ++j) add(node.weight[i], t.w[omegas][i][j], slope[j]);
    }
    out[n] = node.weight[stages - 1];
    out[count + n] = node.weight[stages - 2];
  }
}

// phi[0] = exp(z); phi[k + 1] is the integral of exp(z (1 - t)) t^k over [0, 1].
std::array<Complex, 6> phis(Complex z) {
  std::array<Complex, 6> phi{std::exp(z)};
  if (std::abs(z) > 1) {
    for (int k = 0; k < 5; ++k) phi[k + 1] = (double(std::max(k, 1)) * phi[k] - 1.0) / z;
    return phi;
  }
  Complex series = 1;
  for (int m = 16; m > 0; --m) series = 1.0 + series * z / double(5 + m);
  phi[5] = series / 5.0;
  for (int k = 4; k > 0; --k) phi[k] = (1.0 + z * phi[k + 1]) / double(k);
  return phi;
}
}  // namespace

extern "C" void tree_weights(const double* x, int count, int inner, const int (*trees)[5],
                             double* out) {
  weights(x, count, inner, trees, out);
}

// Each output row holds a weight followed by its gradient.
extern "C" void tree_gradients(const double* x, int count, int inner, const int (*trees)[5],
                               Dual* out) {
  std::vector<Dual> seeded(x, x + unknowns);
  for (int n = 0; n < unknowns; ++n) seeded[n].d[n] = 1;
  weights(seeded.data(), count, inner, trees, out);
}

// A point is {zF, zE, zI}, a kind {row, m, implicit}. For m = 0 the result is the row's stability
// function; otherwise its local error for the slow forcing t^m, placed in fE or in fI.
extern "C" void responses(const double* x, int count, const Complex (*points)[3],
                          const int (*kinds)[3], Complex* out, Complex (*gradients)[unknowns]) {
  const Table<double> t(x);
  std::array<Complex, 6> phi[stages];
  Complex eta[stages][stages];
  for (int n = 0; n < count; ++n) {
    const auto [zf, ze, zi] = points[n];
    const auto [row, m, implicit] = kinds[n];
    if (n == 0 || zf != points[n - 1][0])
      for (int i = 1; i < stages; ++i) {
        phi[i] = phis(t.c[i] * zf);
        for (int j = 0; j < i; ++j) {
          eta[i][j] = 0;
          for (int k = 0; k < omegas; ++k) eta[i][j] += t.w[k][i][j] * phi[i][k + 1];
        }
      }
    const Complex pivot = 1.0 / (1.0 - zi * x[0]);
    Complex y[stages]{double(m == 0)}, slow[stages]{(ze + zi) * y[0]}, stiff[stages]{zi * y[0]};
    double source[stages]{};
    for (int i = 1; i <= row; ++i) {
      if (m) source[i] = std::pow(t.c[i], m);
      Complex sum = m ? (implicit * x[0] - t.c[i] * phi[i][m + 1]) * source[i] : phi[i][0];
      for (int j = 0; j < i; ++j) sum += eta[i][j] * slow[j] + t.w[omegas][i][j] * stiff[j];
      y[i] = sum * pivot;
      slow[i] = (ze + zi) * y[i] + source[i];
      stiff[i] = zi * y[i] + implicit * source[i];
    }
    out[n] = y[row];
    if (!gradients) continue;
    Complex *g = gradients[n], dual[stages]{};
    std::fill(g, g + unknowns, 0.0);
    for (int i = row; i > 0; --i) {
      Complex by_slow = 0, by_stiff = 0;
      for (int l = i + 1; l <= row; ++l)
        by_slow += dual[l] * eta[l][i], by_stiff += dual[l] * t.w[omegas][l][i];
      dual[i] = pivot * (double(i == row) + (ze + zi) * by_slow + zi * by_stiff);
      g[0] += dual[i] * (stiff[i] - stiff[0]);
      Complex by_c = phi[i][1] * slow[0];
      by_c += m ? -source[i] * (1.0 + t.c[i] * zf * phi[i][m + 1]) : zf * phi[i][0];
      Complex* entry = g + stages + (omegas + 1) * (i - 1) * (i - 2) / 2;
      for (int j = 0; j < i; ++j) {
        for (int k = 0; k < omegas; ++k) {
          by_c += t.w[k][i][j] * zf * (phi[i][k + 1] - phi[i][k + 2]) * slow[j];
          if (j) *entry++ = dual[i] * phi[i][k + 1] * (slow[j] - slow[0]);
        }
        if (j) *entry++ = dual[i] * (stiff[j] - stiff[0]);
      }
      g[i] = dual[i] * by_c +
             (by_slow + double(implicit) * (by_stiff + dual[i] * x[0])) * (m * source[i] / t.c[i]);
    }
  }
}
