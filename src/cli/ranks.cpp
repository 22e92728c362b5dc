#include <algorithm>
#include <array>
#include <cstdlib>
#include <restage/cli/ranks.hpp>
#include <restage/methods/messages.hpp>
#ifdef RESTAGE_WITH_MPI
#include <mpi.h>
#include <chrono>
#include <thread>
#endif

namespace restage::detail {
namespace {

const char* launcher_setting(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return value;
  }
  return nullptr;
}

}  // namespace

#ifdef RESTAGE_WITH_MPI

namespace {

/// Attempts, whether it resumes, and the sizes of its four arrays. No instances means no more work.
using Envelope = std::array<std::int64_t, 6>;

/// MPI counts in int, so large arrays go in pieces.
template <class Value, class Move>
void in_pieces(Value* data, std::size_t count, const Move& move) {
  constexpr std::size_t piece = (std::size_t{1} << 30) / sizeof(Value);
  for (std::size_t done = 0; done < count; done += piece) {
    move(data + done, static_cast<int>(std::min(piece, count - done) * sizeof(Value)));
  }
}

template <class Values>
void send_values(int rank, const Values& values) {
  in_pieces(values.data(), values.size(), [&](const void* data, int bytes) {
    MPI_Send(data, bytes, MPI_BYTE, rank, 0, MPI_COMM_WORLD);
  });
}

template <class Values>
void receive_values(int rank, Values& values) {
  in_pieces(values.data(), values.size(), [&](void* data, int bytes) {
    MPI_Recv(data, bytes, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  });
}

/// MPI_Recv spins, which would take the processor from a rank that shares it.
void wait_for(int rank) {
  for (int arrived = 0;; std::this_thread::sleep_for(std::chrono::microseconds(50))) {
    MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &arrived, MPI_STATUS_IGNORE);
    if (arrived != 0) return;
  }
}

}  // namespace

Ranks::Ranks()
    : started_(launcher_setting({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"}) != nullptr) {
  if (!started_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &local_size_);
  MPI_Comm_free(&machine);
}

Ranks::~Ranks() {
  if (!started_) return;
  for (int rank = 1; is_root() && rank < size_; ++rank) send_values(rank, Envelope{});
  MPI_Finalize();
}

void Ranks::send(int rank, const Parcel& parcel) {
  ++parcels_out_;
  send_values(rank, Envelope{parcel.attempts, parcel.resumes ? 1 : 0, std::ssize(parcel.progress),
                             std::ssize(parcel.inputs), std::ssize(parcel.states),
                             std::ssize(parcel.outputs)});
  send_values(rank, parcel.progress);
  for (const auto* values : {&parcel.inputs, &parcel.states, &parcel.outputs})
    send_values(rank, *values);
}

bool Ranks::receive(int rank, Parcel& parcel) {
  Envelope envelope{};
  wait_for(rank);
  receive_values(rank, envelope);
  if (envelope[2] == 0) return false;
  --parcels_out_;
  parcel.attempts = static_cast<int>(envelope[0]);
  parcel.resumes = envelope[1] != 0;
  parcel.progress.resize(envelope[2]);
  parcel.inputs.resize(envelope[3]);
  parcel.states.resize(envelope[4]);
  parcel.outputs.resize(envelope[5]);
  receive_values(rank, parcel.progress);
  for (auto* values : {&parcel.inputs, &parcel.states, &parcel.outputs})
    receive_values(rank, *values);
  return true;
}

void Ranks::abort() { MPI_Abort(MPI_COMM_WORLD, 1); }

#else

Ranks::Ranks() {
  const char* const size = launcher_setting({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"});
  if (size != nullptr && std::string(size) != "1") {
    refuse(
        "this build has no MPI, so each rank would repeat the whole run; configure with "
        "RESTAGE_MPI");
  }
}
Ranks::~Ranks() = default;
void Ranks::send(int /*rank*/, const Parcel& /*parcel*/) {
  throw std::logic_error("no other rank");
}
bool Ranks::receive(int /*rank*/, Parcel& /*parcel*/) { throw std::logic_error("no other rank"); }
void Ranks::abort() { std::abort(); }

#endif

}  // namespace restage::detail
