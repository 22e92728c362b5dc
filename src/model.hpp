// All that a model needs.
#pragma once

#include <restage/kernels/model/concepts.hpp>
#include <restage/kernels/model/partials.hpp>
#include <restage/kernels/model/tables.hpp>
#include <restage/kernels/numbers/cmath.hpp>
#include <restage/kernels/numbers/state.hpp>
