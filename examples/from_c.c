/* A sweep of the Lorenz system through the C interface. */
#include <stdio.h>
#include "lorenz_library.h"

enum { instances = 4, parameters = 3, components = 3 };

int main(void) {
  double values[instances][parameters];
  double y[instances][components] = {{0}};
  for (int i = 0; i < instances; ++i) {
    values[i][0] = 10, values[i][1] = 7.0 * i, values[i][2] = 8.0 / 3;
    y[i][0] = 1;
  }

  restage_solver* solver = NULL;
  const restage_array table =
      restage_dense(values, RESTAGE_DOUBLE, 2, (int64_t[]){instances, parameters});
  const restage_array states =
      restage_dense(y, RESTAGE_DOUBLE, 2, (int64_t[]){instances, components});
  if (restage_create(&solver, "Lorenz", RESTAGE_DOUBLE, instances) ||
      restage_set_number(solver, "rtol", 1e-8) || restage_set_parameters(solver, &table) ||
      restage_advance(solver, &states, 1.0)) {
    fprintf(stderr, "It failed. %s\n", restage_message());
    return 1;
  }
  restage_destroy(solver);
  for (int i = 0; i < instances; ++i) printf("%.17g %.17g %.17g\n", y[i][0], y[i][1], y[i][2]);
  return 0;
}
