/* The C interface of a library that restage_add_library builds. docs/c-and-fortran.md describes it.
 */
#ifndef RESTAGE_C_RESTAGE_H
#define RESTAGE_C_RESTAGE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. After a negative code, restage_message says why. */
enum {
  RESTAGE_OK = 0,
  RESTAGE_SOME_FAILED = 1, /* see the instances' statuses */
  RESTAGE_PAUSED = 2,      /* the option pause_after has run out; go on with restage_resume */
  RESTAGE_BAD_INPUT = -1,  /* nothing has changed */
  RESTAGE_OUT_OF_MEMORY = -2,
  RESTAGE_ERROR = -3
};

enum { RESTAGE_DOUBLE = 0, RESTAGE_FLOAT = 1 };

/* The caller's memory. Strides count elements, and may be negative, or 0 in an array that is only
 * read. */
typedef struct restage_array {
  void* data;
  int32_t type;
  int32_t on_device;
  int64_t rank;
  int64_t shape[4];
  int64_t strides[4];
} restage_array;

/* As restage::Progress. The statuses have the same values, of which 0 is "ok" and 1 "event". */
typedef struct restage_progress {
  int32_t status, event;
  double t, step;
  int64_t steps, rejected, fast_evals, slow_evals, implicit_solves, newton_iterations, stiff_steps;
  int64_t events, event_bits;
} restage_progress;

typedef struct restage_solver restage_solver;

/* An array on the host whose last index runs fastest. */
restage_array restage_dense(void* data, int type, int rank, const int64_t* shape);

/* `model` is a name from MODELS. All instances start at the time 0, with the default parameters. */
int restage_create(restage_solver** solver, const char* model, int type, int64_t instances);
void restage_destroy(restage_solver* solver);

/* The members of restage::Options by name. They are checked together, by the next call that needs
 * them. */
int restage_set_number(restage_solver* solver, const char* option, double value);
int restage_set_numbers(restage_solver* solver, const char* option, const double* values,
                        int64_t count);
int restage_set_text(restage_solver* solver, const char* option, const char* value);

/* Copies (instance, parameter), in the order of the model's members. */
int restage_set_parameters(restage_solver* solver, const restage_array* parameters);

/* Forgets all steps and counters. `t_start` has doubles: one of rank 0, or one for each instance.
 */
int restage_reset(restage_solver* solver, const restage_array* t_start);

/* Advances y, which is (instance, component) or (instance, point, species), in place. */
int restage_advance(restage_solver* solver, const restage_array* y, double t_end);

/* `t_end` is as `t_start`. `outputs` has the index of `times` after the instance, and may be null
   if there are none. */
int restage_advance_with_outputs(restage_solver* solver, const restage_array* y,
                                 const restage_array* t_end, const double* times, int64_t count,
                                 const restage_array* outputs);

/* Goes on with a paused call, whose arrays must still be there. */
int restage_resume(restage_solver* solver);
/* Roughly how much of a paused call is done, from 0 to 1. */
double restage_fraction_done(const restage_solver* solver);

/* Writes `count` records to the host's memory, from the instance `first` on. */
int restage_read_progress(restage_solver* solver, int64_t first, int64_t count,
                          restage_progress* progress);

/* Of this thread's latest error. */
const char* restage_message(void);
/* Both are null for a number that is no status. */
const char* restage_status_name(int status);
const char* restage_status_advice(int status);

#ifdef __cplusplus
}
#endif

#endif
