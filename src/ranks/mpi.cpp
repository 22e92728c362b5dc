// The members of `Ranks` that call MPI.
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <restage/methods/messages.hpp>
#include <restage/ranks/ranks.hpp>
#ifdef RESTAGE_WITH_MPI
#include <mpi.h>
#include <restage/ranks/stopwatch.hpp>
#include <thread>
#endif

namespace restage::detail {
namespace {

/// The variable in which a launcher says that it has started several tasks, or null.
const char* sign_of_several_tasks() {
  for (const char* name :
       {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"}) {
    if (const char* value = std::getenv(name)) return std::atoi(value) > 1 ? name : nullptr;
  }
  return nullptr;
}

void warn_of_repeats(const char* remedy) {
  const char* const sign = sign_of_several_tasks();
  if (sign == nullptr) return;
  std::fprintf(stderr,
               "Warning: %s is %d, but this process has no other rank, so each task does the whole "
               "run. To share it, %s; if it is meant to run alone, add --alone\n",
               sign, std::atoi(std::getenv(sign)), remedy);
}

}  // namespace

#ifdef RESTAGE_WITH_MPI

namespace {

/// MPI counts in int, so a long message goes in pieces, of which the last is shorter.
constexpr std::size_t piece = std::size_t{1} << 30;

bool has_arrived(int rank, Ranks::Line line, MPI_Status& status) {
  int arrived = 0;
  // Some libraries notice a message only on a call after the one that moves it.
  for (int k = 0; k < 3 && arrived == 0; ++k) {
    MPI_Iprobe(rank, static_cast<int>(line), MPI_COMM_WORLD, &arrived, &status);
  }
  return arrived != 0;
}

/// MPI_Recv spins, which would take the processor from a rank that shares it.
int size_of_next_piece(int rank, Ranks::Line line) {
  MPI_Status status;
  const Stopwatch waiting;
  while (!has_arrived(rank, line, status)) {
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::clamp(waiting.seconds() / 8, 2e-5, 5e-3)));
  }
  int bytes = 0;
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  return bytes;
}

}  // namespace

Ranks::Ranks(bool alone) {
  if (alone) return;
  started_ = std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"},
                                 [](const char* name) { return std::getenv(name) != nullptr; });
  if (started_) {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    if (size_ > 1 && provided < MPI_THREAD_SERIALIZED) {
      MPI_Finalize();
      throw std::runtime_error("this MPI lacks MPI_THREAD_SERIALIZED; build Restage with another");
    }
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &local_size_);
    MPI_Comm_free(&machine);
  }
  if (size_ == 1) warn_of_repeats("start it with this MPI's own mpirun, or srun --mpi=pmix");
}

Ranks::~Ranks() {
  if (started_) MPI_Finalize();
}

void Ranks::send(int rank, std::string_view message, Line line) {
  for (std::size_t size = piece; size == piece; message.remove_prefix(size)) {
    size = std::min(piece, message.size());
    MPI_Send(message.data(), static_cast<int>(size), MPI_BYTE, rank, static_cast<int>(line),
             MPI_COMM_WORLD);
  }
}

std::string Ranks::receive(int rank, Line line) {
  std::string message;
  for (int size = piece; size == piece;) {
    size = size_of_next_piece(rank, line);
    message.resize(message.size() + size);
    MPI_Recv(message.data() + message.size() - size, size, MPI_BYTE, rank, static_cast<int>(line),
             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  return message;
}

std::optional<int> Ranks::caller() {
  MPI_Status status;
  if (!has_arrived(MPI_ANY_SOURCE, Line::desk, status)) return {};
  return status.MPI_SOURCE;
}

void Ranks::abort() { MPI_Abort(MPI_COMM_WORLD, 1); }

#else

Ranks::Ranks(bool alone) {
  const char* const sign = sign_of_several_tasks();
  if (alone || sign == nullptr) return;
  if (std::string_view(sign).starts_with("SLURM")) {
    warn_of_repeats("configure with RESTAGE_MPI");
    return;
  }
  refuse(
      "this build has no MPI, so each rank would repeat the whole run; configure with "
      "RESTAGE_MPI, or add --alone");
}
Ranks::~Ranks() = default;
void Ranks::send(int /*rank*/, std::string_view /*message*/, Line /*line*/) {
  throw std::logic_error("no other rank");
}
std::string Ranks::receive(int /*rank*/, Line /*line*/) { throw std::logic_error("no other rank"); }
std::optional<int> Ranks::caller() { return {}; }
void Ranks::abort() { std::abort(); }

#endif

}  // namespace restage::detail
