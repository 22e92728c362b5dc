// All that a model needs.
#pragma once

#include <restage/kernels/model/concepts.hpp>
#include <restage/kernels/numbers/maths.hpp>
#include <restage/kernels/numbers/state.hpp>
