// The functions of restage.h, which let no exception out.
#include <algorithm>
#include <restage/c/solver.hpp>
#include <restage/ensemble/summary.hpp>
#include <restage/methods/messages.hpp>

using namespace restage::detail;

struct restage_solver : Solver {
  using Solver::Solver;
};

namespace {

thread_local std::array<char, 2048> message;

int fail(int code, std::string_view words) {
  message.at(words.copy(message.data(), message.size() - 1)) = 0;
  return code;
}

template <class Body>
int guarded(const Body& body) noexcept {
  try {
    if (kokkos_has_ended()) return fail(RESTAGE_ERROR, "Kokkos has been finalised");
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return RESTAGE_OK;
    } else {
      return body();
    }
  } catch (const std::invalid_argument& error) {
    return fail(RESTAGE_BAD_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    return fail(RESTAGE_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    // Kokkos has no type for this.
    const bool memory =
        std::string_view(error.what()).find("failed to allocate") != std::string_view::npos;
    return fail(memory ? RESTAGE_OUT_OF_MEMORY : RESTAGE_ERROR, error.what());
  } catch (...) {
    return fail(RESTAGE_ERROR, "an unknown exception was thrown");
  }
}

template <class Value>
Value* given(const char* name, Value* pointer) {
  if (pointer == nullptr) refuse(name, " is null");
  return pointer;
}

template <class Value>
std::span<Value> given(const char* name, Value* values, std::int64_t count) {
  if (count < 0) refuse("the count of ", name, " is ", count);
  return {count == 0 ? values : given(name, values), static_cast<std::size_t>(count)};
}

LinkedModel find_model(const std::string& name, int type) {
  if (type != RESTAGE_DOUBLE && type != RESTAGE_FLOAT)
    refuse("type must be RESTAGE_DOUBLE or RESTAGE_FLOAT");
  std::vector<std::string> names;
  for (const LinkedModel& model : linked_models()) {
    if (model.name == name && model.single == (type == RESTAGE_FLOAT)) return model;
    if (std::ranges::count(names, model.name) == 0) names.emplace_back(model.name);
  }
  index_of("model", name, names);
  refuse(name, " was not built in this precision; see PRECISIONS of restage_add_library");
}

bool is_status(int status) { return status >= 0 && status < status_count; }

}  // namespace

restage_array restage_dense(void* data, int type, int rank, const int64_t* shape) {
  restage_array array = {.data = data, .type = type, .rank = rank};
  if (shape == nullptr || rank > std::ssize(array.shape)) return array;
  std::int64_t stride = 1;
  for (int r = rank - 1; r >= 0; --r) {
    array.strides[r] = stride;
    stride *= array.shape[r] = shape[r];
  }
  return array;
}

int restage_create(restage_solver** solver, const char* model, int type, int64_t instances) {
  if (solver != nullptr) *solver = nullptr;
  return guarded([&] {
    restage_solver*& result = *given("solver", solver);
    result = new restage_solver(find_model(given("model", model), type), instances);
  });
}

// Its memory cannot be freed once Kokkos has ended.
void restage_destroy(restage_solver* solver) {
  if (!kokkos_has_ended()) delete solver;
}

int restage_set_number(restage_solver* solver, const char* option, double value) {
  return restage_set_numbers(solver, option, &value, 1);
}

int restage_set_numbers(restage_solver* solver, const char* option, const double* values,
                        int64_t count) {
  return guarded([&] {
    given("solver", solver)->set(given("option", option), given("values", values, count));
  });
}

int restage_set_text(restage_solver* solver, const char* option, const char* value) {
  return guarded([&] {
    given("solver", solver)->set(given("option", option), std::string(given("value", value)));
  });
}

int restage_set_parameters(restage_solver* solver, const restage_array* parameters) {
  return guarded([&] { given("solver", solver)->set_parameters(parameters); });
}

int restage_reset(restage_solver* solver, const restage_array* t_start) {
  return guarded([&] { given("solver", solver)->reset(t_start); });
}

int restage_advance(restage_solver* solver, const restage_array* y, double t_end) {
  const restage_array end = {.data = &t_end};
  return restage_advance_with_outputs(solver, y, &end, nullptr, 0, nullptr);
}

int restage_advance_with_outputs(restage_solver* solver, const restage_array* y,
                                 const restage_array* t_end, const double* times, int64_t count,
                                 const restage_array* outputs) {
  return guarded([&] {
    return given("solver", solver)->advance(y, t_end, given("times", times, count), outputs);
  });
}

int restage_resume(restage_solver* solver) {
  return guarded([&] { return given("solver", solver)->resume(); });
}

double restage_fraction_done(const restage_solver* solver) {
  return solver == nullptr ? 0 : solver->fraction_done();
}

int restage_read_progress(restage_solver* solver, int64_t first, int64_t count,
                          restage_progress* progress) {
  return guarded(
      [&] { given("solver", solver)->read_progress(first, given("progress", progress, count)); });
}

const char* restage_message() { return message.data(); }

const char* restage_status_name(int status) {
  return is_status(status) ? status_name(static_cast<restage::Status>(status)).data() : nullptr;
}

const char* restage_status_advice(int status) {
  return is_status(status) ? status_advice(static_cast<restage::Status>(status)).data() : nullptr;
}
