// All that a model needs.
#pragma once

#include <restage/kernels/concepts.hpp>
#include <restage/kernels/maths.hpp>
#include <restage/kernels/state.hpp>
