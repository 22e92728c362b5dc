#include <algorithm>
#include <numeric>
#include <restage/cli/chunk_runner.hpp>
#include <restage/ensemble/grouping.hpp>

namespace restage::detail {

ChunkRunner::ChunkRunner(const RunSettings& settings, Ranks* ranks)
    : layout_(settings.layout),
      ranks_(ranks),
      regroups_(settings.options.step == 0 &&
                (settings.kernels().pack == 1 || !is_single_rate(settings.options.method.table()))),
      solver_(settings.kernels().make_solver(settings.options, settings.layout)) {}

bool ChunkRunner::advance(Chunk& chunk, double deadline) {
  const Stopwatch stopwatch;
  order_.resize(chunk.count);
  if (chunk.started) {
    order_.resize(order_by_cost(chunk.progress, order_.data()));
  } else {
    std::iota(order_.begin(), order_.end(), 0);
    chunk.outputs.resize(chunk.count * layout_.trajectory());
    if (regroups_) attempts_ = std::min(attempts_, stretch_growth);
  }
  const std::size_t ranks =
      std::min<std::size_t>(ranks_ == nullptr ? 1 : ranks_->size(), order_.size());
  for (std::size_t rank = ranks; rank-- > 0;) {
    pack(chunk, rank, ranks);
    if (rank > 0) ranks_->send(static_cast<int>(rank), parcel_);
  }
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    if (rank == 0) {
      solver_->advance(parcel_);
    } else {
      ranks_->receive(static_cast<int>(rank), parcel_);
    }
    unpack(chunk, rank, ranks);
  }
  chunk.started = true;

  const double taken = stopwatch.seconds();
  seconds_ += taken;
  const bool finished = std::ranges::count(chunk.progress, Status::running, &Progress::status) == 0;
  const double slice_seconds = std::min(0.25, deadline - seconds_);
  const double growth = std::min(slice_seconds / taken, finished    ? 1.0
                                                        : regroups_ ? stretch_growth
                                                                    : 16.0);
  attempts_ = static_cast<int>(std::clamp(attempts_ * growth, 1.0, 1e6));
  return finished;
}

void ChunkRunner::pack(const Chunk& chunk, std::size_t rank, std::size_t ranks) {
  parcel_.attempts = attempts_;
  parcel_.resumes = chunk.started;
  parcel_.progress.clear();
  for (auto* values : {&parcel_.inputs, &parcel_.states, &parcel_.outputs}) values->clear();
  for (std::size_t n = rank; n < order_.size(); n += ranks) {
    const std::size_t i = order_[n];
    const auto append = [i](std::vector<double>& to, const std::vector<double>& from,
                            std::size_t size) {
      to.insert(to.end(), from.data() + i * size, from.data() + (i + 1) * size);
    };
    append(parcel_.inputs, chunk.inputs, layout_.inputs.size());
    append(parcel_.states, chunk.states, layout_.unknowns());
    parcel_.progress.push_back(chunk.progress[i]);
  }
}

void ChunkRunner::unpack(Chunk& chunk, std::size_t rank, std::size_t ranks) const {
  const std::size_t unknowns = layout_.unknowns();
  const double* outputs = parcel_.outputs.data();
  for (std::size_t n = rank, p = 0; n < order_.size(); n += ranks, ++p) {
    const std::size_t i = order_[n];
    const std::size_t before = chunk.progress[i].memory.next_output;
    const std::size_t count =
        (outputs_written(parcel_.progress[p], layout_.times.size()) - before) * unknowns;
    std::copy_n(outputs, count,
                chunk.outputs.data() + i * layout_.trajectory() + before * unknowns);
    outputs += count;
    std::copy_n(&parcel_.states[p * unknowns], unknowns, &chunk.states[i * unknowns]);
    chunk.progress[i] = parcel_.progress[p];
  }
}

void serve(const RunSettings& settings, Ranks& ranks) {
  const auto solver = settings.kernels().make_solver(settings.options, settings.layout);
  for (Parcel parcel; ranks.receive(0, parcel);) {
    solver->advance(parcel);
    ranks.send(0, parcel);
  }
}

}  // namespace restage::detail
