// Calls from a kernel and on a mesh, for tests that read and write on the host. Each is compiled
// once, in kernels.cpp.in.
#pragma once

#include "ensemble.hpp"

namespace restage::tests {

using Member = Kokkos::TeamPolicy<>::member_type;

template <class Model>
struct Call {
  using T = detail::RealOf<Model>;
  static constexpr int size = detail::components<Model>;

  DeviceIntegrator<Model> integrator;
  Model model;
  Kokkos::View<T*> y;
  Kokkos::View<Progress*> progress;
  Kokkos::View<Status*> heard;  ///< by each thread
  double t_end;
  std::size_t bytes;

  Call(const Model& instance, const Options& options, const std::vector<double>& start, double end)
      : integrator(Exec(), options),
        model(instance),
        y(on_device(std::vector<T>(start.begin(), start.end()))),
        progress("test::progress", 1),
        heard("test::heard", std::max(options.team_size, 1)),
        t_end(end),
        bytes(integrator.workspace_bytes()) {}

  KOKKOS_FUNCTION auto state() const {
    if constexpr (detail::is_field<Model>) {
      return Kokkos::View<T**, Kokkos::LayoutRight>(y.data(), y.size() / size, size);
    } else {
      return y;
    }
  }

  [[nodiscard]] Outcome outcome() const {
    const auto values = on_host(y);
    const Outcome result = {on_host(progress)(0), {values.data(), values.data() + y.size()}, {}};
    const auto statuses = on_host(heard);
    for (std::size_t i = 0; i < heard.size(); ++i) REQUIRE(statuses(i) == result.status);
    return result;
  }
};

template <class Model>
struct ThreadCall : Call<Model> {
  KOKKOS_FUNCTION void operator()(int /*only*/) const {
    Progress& own = this->progress(0) = this->integrator.start();
    this->heard(0) = this->integrator.advance(this->model, this->state(), own, this->t_end);
  }
};

/// As a caller may, it overwrites the progress as soon as the call returns.
template <class Model>
struct TeamCall : Call<Model> {
  KOKKOS_FUNCTION void operator()(const Member& member) const {
    auto* const own =
        static_cast<Progress*>(member.team_scratch(0).get_shmem_aligned(sizeof(Progress), 8));
    void* const workspace =
        this->bytes == 0 ? nullptr : member.team_scratch(1).get_shmem_aligned(this->bytes, 8);
    Kokkos::single(Kokkos::PerTeam(member), [&] {
      // The simulated GPU sees any read of what nobody wrote, and elsewhere that gives NaN.
      KOKKOS_IF_ON_HOST((std::fill_n(static_cast<char*>(workspace), this->bytes, -1);))
      *own = this->integrator.start();
    });
    const Status status =
        this->integrator.advance(member, this->model, this->state(), *own, this->t_end, workspace);
    Kokkos::single(Kokkos::PerThread(member), [&] { this->heard(member.team_rank()) = status; });
    Kokkos::single(Kokkos::PerTeam(member), [&] {
      this->progress(0) = *own;
      *own = this->integrator.start();
    });
  }
};

template <class Model>
Outcome from_thread(const Model& model, const Options& options, const std::vector<double>& start,
                    double t_end) {
  const ThreadCall<Model> call = {{model, options, start, t_end}};
  Kokkos::parallel_for(Kokkos::RangePolicy<LaunchBounds>(0, 1), call);
  return call.outcome();
}

/// The team is as `options` says.
template <class Model>
Outcome from_team(const Model& model, const Options& options, const std::vector<double>& start,
                  double t_end, bool with_workspace = true) {
  TeamCall<Model> call = {{model, options, start, t_end}};
  if (!with_workspace) call.bytes = 0;
  Kokkos::TeamPolicy<LaunchBounds> policy(1, options.team_size, std::max(options.vector_length, 1));
  policy.set_scratch_size(0, Kokkos::PerTeam(sizeof(Progress) + 8));
  Kokkos::parallel_for(policy.set_scratch_size(1, Kokkos::PerTeam(call.bytes + 8)), call);
  return call.outcome();
}

template <class T>
struct Affine {
  typename SlowParts<T>::ConstCells from;
  typename SlowParts<T>::Cells to;
  T factor, offset;

  KOKKOS_FUNCTION void operator()(int cell) const {
    for (int i = 0; i < to.extent_int(1); ++i) to(cell, i) = factor * from(cell, i) + offset;
  }
};

/// fE = cos t and fI = -2 y. The solver refuses weights above the limit.
template <class T = double>
SlowParts<T> slow_parts(double weight_limit = 1e9) {
  const auto apply = [](const auto& from, const auto& to, double factor, double offset) {
    Kokkos::parallel_for(to.extent(0), Affine<T>{from, to, T(factor), T(offset)});
  };
  return {[=](double t, const auto& y, const auto& slope) { apply(y, slope, 0, std::cos(t)); },
          [=](double /*t*/, const auto& y, const auto& slope) { apply(y, slope, -2, 0); },
          [=](double /*t*/, double weight, const auto& y) {
            apply(y, y, 1 / (1 + 2 * weight), 0);
            return weight <= weight_limit;
          }};
}

/// Cell i has the rate i + 1, and all start from `start`. It goes to `t_end` in two calls.
template <class Model, class T>
Outcome on_mesh(int count, const Options& options, const SlowParts<T>& slow,
                const std::vector<double>& start, double t_end) {
  std::vector<Model> cells(count);
  std::vector<T> values;
  for (int i = 0; i < count; ++i) {
    cells[i].rate = static_cast<T>(i + 1);
    values.insert(values.end(), start.begin(), start.end());
  }
  const auto flat = on_device(values);
  const Kokkos::View<T**, Kokkos::LayoutRight> y(flat.data(), count, start.size());
  MeshIntegrator integrator(Exec(), on_device(cells), slow, options);
  integrator.advance(y, t_end / 2);
  integrator.advance(y, t_end);
  const auto host = on_host(flat);
  return {integrator.progress(), {host.data(), host.data() + host.size()}, {}};
}

#define RESTAGE_THREAD_CALL(Model) \
  template Outcome from_thread(const Model&, const Options&, const std::vector<double>&, double)
#define RESTAGE_TEAM_CALL(Model) \
  template Outcome from_team(const Model&, const Options&, const std::vector<double>&, double, bool)
#define RESTAGE_MESH_CALL(...)                                                         \
  template Outcome on_mesh<__VA_ARGS__>(int, const Options&,                           \
                                        const SlowParts<detail::RealOf<__VA_ARGS__>>&, \
                                        const std::vector<double>&, double)

#ifndef RESTAGE_TEST_KERNEL
extern RESTAGE_THREAD_CALL(Probe<double>);
extern RESTAGE_THREAD_CALL(Probe<float>);
extern RESTAGE_TEAM_CALL(Probe<double>);
extern RESTAGE_TEAM_CALL(ProbeField<double>);
extern RESTAGE_TEAM_CALL(Chain<double>);
extern RESTAGE_TEAM_CALL(Chain<float>);
extern RESTAGE_MESH_CALL(Cell<double>);
extern RESTAGE_MESH_CALL(Cell<float>);
extern RESTAGE_MESH_CALL(ChainCell<double>);
#endif

}  // namespace restage::tests
