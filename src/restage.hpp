// The whole public interface of the core library.
#pragma once

#include <restage/ensemble/device_integrator.hpp>
#include <restage/ensemble/integrator.hpp>
#include <restage/ensemble/mesh_integrator.hpp>
#include <restage/model.hpp>
