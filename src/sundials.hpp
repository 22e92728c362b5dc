// Makes a batch of cells the inner stepper of SUNDIALS' MRIStep. Link SUNDIALS::arkode to use it.
#pragma once

#include <arkode/arkode_mristep.h>
#include <restage/restage.hpp>

namespace restage {
namespace detail {

/// A cell, and the polynomial with which MRIStep forces it.
template <class Cell>
struct Forcing {
  static constexpr int powers = 4, count = member_count<Cell, double>;
  static auto shared_type() {
    if constexpr (has_shared<Cell>) {
      return std::type_identity<SharedOf<Cell>>{};
    } else {
      return std::type_identity<Nothing>{};
    }
  }
  using Shared = typename decltype(shared_type())::type;

  template <class Real>
  struct Model {
    static constexpr int size = components<Cell>;
    Real origin, scale;
    Real coefficients[powers][size];
    Real members[count + 1];
    const Shared* shared;

    KOKKOS_FUNCTION Rebind<Cell, Real> cell() const {
      Rebind<Cell, Real> result{};
      for (int k = count; k-- != 0;) reinterpret_cast<Real*>(&result)[k] = members[k];
      share_data(result, shared);
      return result;
    }

    KOKKOS_FUNCTION State<Real, size> fast(Real t, const State<Real, size>& y) const {
      const auto own = cell();
      State<Real, size> slope = own.fast(time_terms(own, t), y);
      const Real x = (t - origin) / scale;
      for (int i = 0; i < size; ++i) {
        Real sum = coefficients[powers - 1][i];
        for (int k = powers - 2; k >= 0; --k) sum = sum * x + coefficients[k][i];
        slope[i] += sum;
      }
      return slope;
    }
  };

  /// Builds each cell's model. With `slopes`, it also evaluates it.
  struct Fill {
    Model<double>* models;
    const Cell* cells;
    const void* shared;
    const double* coefficients[powers] = {};
    double origin = 0, scale = 1, t = 0;
    const double* states = nullptr;
    double* slopes = nullptr;

    KOKKOS_FUNCTION void operator()(int cell) const {
      constexpr int size = components<Cell>;
      const std::size_t first = static_cast<std::size_t>(cell) * size;
      Model<double> model = {origin, scale, {}, {}, static_cast<const Shared*>(shared)};
      for (int k = count; k-- != 0;)
        model.members[k] = reinterpret_cast<const double*>(cells + cell)[k];
      for (int k = 0; k < powers && coefficients[k] != nullptr; ++k) {
        for (int i = 0; i < size; ++i) model.coefficients[k][i] = coefficients[k][first + i];
      }
      models[cell] = model;
      if (slopes == nullptr) return;
      State<double, size> y;
      for (int i = 0; i < size; ++i) y[i] = states[first + i];
      y = model.fast(t, y);
      for (int i = 0; i < size; ++i) slopes[first + i] = y[i];
    }
  };
};

}  // namespace detail

/// `Cell` is a system in double precision that has only `fast`. MRIStep's vectors hold one cell
/// after the other, in memory that `Exec` can reach. This object must outlive MRIStep's use of it.
template <class Cell, class Exec = Kokkos::DefaultExecutionSpace>
class SundialsInnerStepper {
  static_assert(check_model<Cell>());
  static_assert(detail::parts_of<Cell> == detail::fast_only && !detail::is_field<Cell> &&
                    !detail::has_event<Cell> && std::is_same_v<detail::RealOf<Cell>, double>,
                "restage: a cell is a system in double precision that has only `fast`");
  using Forcing = detail::Forcing<Cell>;
  using Forced = typename Forcing::template Model<double>;
  using Memory = typename Exec::memory_space;

 public:
  /// Throws std::invalid_argument for a bad option.
  SundialsInnerStepper(const Exec& exec, const Kokkos::View<const Cell*, Memory>& cells,
                       SUNContext context, const Options& options = {})
      : exec_(exec),
        cells_(cells),
        models_(Kokkos::view_alloc(exec, "restage::forced_cells"), cells.size()),
        shared_(detail::SharedData<Exec>::template of<Cell>(exec, options.shared)),
        integrator_(exec, models_, with_shared_data(options)) {
    if (MRIStepInnerStepper_Create(context, &stepper_) != 0) throw std::bad_alloc();
    MRIStepInnerStepper_SetContent(stepper_, this);
    MRIStepInnerStepper_SetEvolveFn(stepper_, evolve);
    MRIStepInnerStepper_SetFullRhsFn(stepper_, evaluate);
  }
  SundialsInnerStepper(const SundialsInnerStepper&) = delete;
  SundialsInnerStepper& operator=(const SundialsInnerStepper&) = delete;
  ~SundialsInnerStepper() { MRIStepInnerStepper_Free(&stepper_); }

  /// For `MRIStepCreate`.
  [[nodiscard]] MRIStepInnerStepper get() const { return stepper_; }
  /// Of the latest fast solve.
  [[nodiscard]] auto progress() const { return integrator_.progress(); }
  /// Why the latest call from SUNDIALS failed.
  [[nodiscard]] const std::string& message() const { return message_; }

 private:
  static Options with_shared_data(Options options) {
    if constexpr (!detail::has_shared<Cell>) options.shared = detail::Nothing{};
    return options;
  }

  [[nodiscard]] double* data_of(N_Vector vector) const {
    const std::size_t length = cells_.size() * Forced::size;
    if (static_cast<std::size_t>(local_length(vector)) != length)
      detail::refuse("restage: SUNDIALS' vectors must have ", length, " values for these cells");
    double* const data =
        detail::on_host<Exec> ? N_VGetArrayPointer(vector) : N_VGetDeviceArrayPointer(vector);
    if (data == nullptr)
      detail::refuse("restage: SUNDIALS' vectors have no data that ", Exec::name(), " can reach");
    return data;
  }

  static sunindextype local_length(N_Vector vector) {
    return vector->ops->nvgetlocallength != nullptr ? N_VGetLocalLength(vector)
                                                    : N_VGetLength(vector);
  }

  [[nodiscard]] typename Forcing::Fill filler() const {
    return {models_.data(), cells_.data(), shared_.bytes.data()};
  }

  void run(const typename Forcing::Fill& fill) const {
    Kokkos::parallel_for("restage::force_cells",
                         detail::RangePolicy<Exec>(exec_, 0, cells_.extent_int(0)), fill);
    exec_.fence("restage::force_cells");
  }

  /// No exception may pass through SUNDIALS.
  template <class Body>
  static int guarded(MRIStepInnerStepper stepper, const Body& body) {
    void* content = nullptr;
    MRIStepInnerStepper_GetContent(stepper, &content);
    auto& self = *static_cast<SundialsInnerStepper*>(content);
    try {
      self.message_.clear();
      return body(self);
    } catch (const std::exception& error) {
      self.message_ = error.what();
      return -1;
    }
  }

  static int evolve(MRIStepInnerStepper stepper, double t_start, double t_end, N_Vector y) {
    return guarded(stepper, [&](SundialsInnerStepper& self) {
      auto fill = self.filler();
      N_Vector* forcing = nullptr;
      int count = 0;
      MRIStepInnerStepper_GetForcingData(stepper, &fill.origin, &fill.scale, &forcing, &count);
      if (count > Forcing::powers)
        detail::refuse("restage: the forcing may have at most ", +Forcing::powers, " terms");
      for (int k = 0; k < count; ++k) fill.coefficients[k] = self.data_of(forcing[k]);
      if (count == 0) fill.scale = 1;
      self.run(fill);
      self.integrator_.reset(t_start);
      const Kokkos::View<double**, Kokkos::LayoutRight, Memory> states(
          self.data_of(y), self.cells_.size(), Forced::size);
      const int failed = self.integrator_.advance(states, t_end).failed();
      if (failed == 0) return 0;
      self.message_ = detail::join("restage: ", failed, " cells failed; see progress()");
      // SUNDIALS 6 would take a positive code for success.
      return SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 702 ? 1 : -1;
    });
  }

  /// Without the forcing.
  static int evaluate(MRIStepInnerStepper stepper, double t, N_Vector y, N_Vector slope,
                      int /*mode*/) {
    return guarded(stepper, [&](SundialsInnerStepper& self) {
      auto fill = self.filler();
      fill.t = t;
      fill.states = self.data_of(y);
      fill.slopes = self.data_of(slope);
      self.run(fill);
      return 0;
    });
  }

  Exec exec_;
  Kokkos::View<const Cell*, Memory> cells_;
  Kokkos::View<Forced*, Memory> models_;
  detail::SharedData<Exec> shared_;
  Integrator<Forced, Exec> integrator_;
  MRIStepInnerStepper stepper_ = nullptr;
  std::string message_;
};

}  // namespace restage
