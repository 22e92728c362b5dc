// The whole public interface of the core library.
#pragma once

#include <restage/ensemble/integrator.hpp>
#include <restage/model.hpp>
