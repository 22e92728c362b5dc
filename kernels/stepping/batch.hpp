// What one launch works on: plain pointers and strides, so that one kernel serves every layout.
#pragma once

#include <restage/kernels/shapes/pack.hpp>

namespace restage::detail {

/// The times that all instances of a call share.
struct Schedule {
  const Stop* stops = nullptr;
  const double* outputs = nullptr;  ///< as the caller gave them
  int output_count = 0;
};

/// The states of many instances, or of their outputs.
template <class T>
struct States {
  Strided<T> first;
  std::ptrdiff_t instance_stride = 0, output_stride = 0;

  KOKKOS_INLINE_FUNCTION Strided<T> operator()(int instance, int output = 0) const {
    return {first.data + instance * instance_stride + output * output_stride, first.point_stride,
            first.component_stride};
  }
};

/// A value of each instance, or one for all.
struct PerInstance {
  double shared = 0;
  const double* each = nullptr;
  std::ptrdiff_t stride = 0;

  KOKKOS_INLINE_FUNCTION double operator()(int instance) const {
    return each == nullptr ? shared : each[instance * stride];
  }
};

template <class Model, class T = RealOf<Model>>
struct Batch {
  const Plan<T>* plan = nullptr;
  const Model* models = nullptr;
  std::ptrdiff_t model_stride = 0;
  Progress* progress = nullptr;
  States<T> states, outputs;
  PerInstance t_end;
  Schedule schedule;
  int* tally = nullptr;  ///< if given, counts the instances that leave with each status
  int attempts = 0;      ///< after this many an instance leaves as `running`; 0 for no limit
  bool resumes = false;  ///< whether this launch goes on with `running` instances
};

}  // namespace restage::detail
