/* A plugin in C: a ball stays out of a round obstacle. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <triweight/plugin.h>

typedef struct {
  double x, y, radius;
} Obstacle;

static int create(const tw_factor_type* type, const tw_values* values, const tw_shape* shape, void** state,
                  tw_abilities* abilities, tw_error* error) {
  (void)type;
  abilities->flags = TW_TIGHTENS; /* a larger ball only has less room */
  const int suits = shape->greatest_arity == 1 && shape->dimension == 2 && values[0].size == 2 && values[1].size == 1;
  Obstacle* obstacle = suits ? malloc(sizeof *obstacle) : NULL;
  if (!obstacle) {
    snprintf(error->message, sizeof error->message, "it takes one point in the plane, one centre and one radius");
    return 1;
  }
  *obstacle = (Obstacle){values[0].data[0], values[0].data[1], values[1].data[0]};
  *state = obstacle;
  return 0;
}

static int minimise(const void* state, const tw_batch* batch, tw_error* error) {
  (void)error;
  const Obstacle* obstacle = state;
  const size_t y = batch->stride; /* where the row of the second axis begins */
  for (size_t i = 0; i < batch->count; ++i) {
    const double dx = batch->n_rows[i] - obstacle->x;
    const double dy = batch->n_rows[y + i] - obstacle->y;
    const double distance = sqrt(dx * dx + dy * dy);
    const double push = fmax(obstacle->radius + batch->radius_rows[i] - distance, 0);
    batch->x_rows[i] = batch->n_rows[i] + push * (distance > 0 ? dx / distance : 1);
    batch->x_rows[y + i] = batch->n_rows[y + i] + push * (distance > 0 ? dy / distance : 0);
    batch->weight_out_rows[i] = push > 0 ? batch->standard_weight : 0; /* no opinion on a ball that is clear */
  }
  return 0;
}

static int evaluate(const void* state, const tw_assignment* at, double* violation, double* cost, tw_error* error) {
  (void)cost;
  (void)error;
  const Obstacle* obstacle = state;
  const double dx = at->values[0] - obstacle->x;
  const double dy = at->values[1] - obstacle->y;
  *violation = fmax(obstacle->radius + at->radii[0] - sqrt(dx * dx + dy * dy), 0);
  return 0;
}

static const double kCentre[] = {0.5, 0.5};
static const double kRadius[] = {0.25};
static const tw_parameter kParameters[] = {{"centre", "x and y", {kCentre, 2}, 0, 0},
                                           {"radius", "one number", {kRadius, 1}, 0, 0}};

static const tw_factor_type kType = {.name = "obstacle",
                                     .summary = "A ball stays out of a disc",
                                     .parameters = kParameters,
                                     .parameter_count = 2,
                                     .create = create,
                                     .destroy = free,
                                     .minimise = minimise,
                                     .evaluate = evaluate};

const tw_plugin* triweight_plugin(void) {
  static const tw_plugin plugin = {TW_PLUGIN_VERSION, &kType, 1};
  return &plugin;
}
