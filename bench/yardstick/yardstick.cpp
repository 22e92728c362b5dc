#include "yardstick.hpp"
#include <memory>
#include "brusselator.hpp"
#include "kpr.hpp"

namespace {

template <class Batch>
std::vector<double> integrate(const yardstick::Rows& rows) {
  std::vector<double> outputs(rows.size() * output_count * Batch::state_size);
  const auto batch = std::make_unique<Batch>();
  for (std::size_t first = 0; first < rows.size(); first += Batch::size) {
    batch->integrate(&rows[first], &outputs[first * output_count * Batch::state_size]);
  }
  return outputs;
}

}  // namespace

std::vector<double> yardstick::kpr(const Rows& rows) { return integrate<KprBatch>(rows); }

std::vector<double> yardstick::brusselator(const Rows& rows) {
  return integrate<BrusselatorBatch>(rows);
}
