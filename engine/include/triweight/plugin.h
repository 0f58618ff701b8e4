/* The C interface for factor plugins. See factor.hpp for what a factor must do, and plugin.hpp for the C++ wrapper.
 *
 * A plugin is a shared library that defines triweight_plugin(). It links to nothing of triweight's. Structures only
 * ever grow at their ends, along with the version, and triweight goes on loading plugins of every earlier version.
 * A function that returns int gives 0 on success. On failure it gives another value and puts the reason in `error`.
 */
#ifndef TRIWEIGHT_PLUGIN_H
#define TRIWEIGHT_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TW_PLUGIN_VERSION 4

/* `count` factors of one arity, stored by row. Factor i has component `axis` of its slot's n and x at
 * [(slot * dimension + axis) * stride + i], and its slot's weights and radius at [slot * stride + i].
 * A weight is 0 (no opinion), standard_weight, or INFINITY (certain). */
typedef struct tw_batch {
  size_t count;
  size_t arity;
  size_t dimension;
  double standard_weight;
  size_t stride;
  const double* n_rows;
  const double* weight_in_rows;
  const double* radius_rows; /* zero if the variables have none */
  double* x_rows;            /* to be filled */
  double* weight_out_rows;   /* to be filled */

  /* Read these through tw_index and tw_draw. */
  const uint64_t* ids;
  const uint32_t* pairs;
  size_t block;
  uint32_t tie_key;

  double* const* states; /* factor i's own state_size numbers, which begin at zero; null if state_size is 0 */
  int relaxed;           /* with TW_RELAXES: if not 0, minimise over the convex relaxation */

  /* For tw_draw. If the factors are numbered anew (see tw_extent), number k is the block's factor true_indices[k], or
   * first_true_index + k if that is null. */
  const uint64_t* true_indices;
  uint64_t first_true_index;
} tw_batch;

/* Factors of one arity on indicator variables, with standard weights in and out. They come in tiles: the message in
 * slot s of factor i is n[(i / TW_LANES * arity + s) * TW_LANES + i % TW_LANES], and that subscript names the edge.
 * The last tile is padded with readable values. */
#define TW_LANES 16
typedef struct tw_indicator_batch {
  size_t count;
  size_t arity; /* at most 65535 */
  const float* n;
  const uint64_t* indices; /* each factor's index in its block */
  const uint32_t* salts;   /* factor i's random bits are tw_hash(salts[i], tie_key) */
  uint32_t tie_key;
  float softening;    /* 0 for the exact minimiser; with TW_SOFTENS, a smaller positive number asks for a softer one */
  uint32_t* on_edges; /* to be filled with the edges whose x is not zero; it has room for every padded edge */
  float* on_values;   /* to be filled with those edges' x, each at most 1 */
} tw_indicator_batch;

/* `count` factors of one arity on variables that are 0 or 1, for sum-product. A message is the odds of 1 against 0, and
 * slot s of factor i has its messages at [s * stride + i]. Those that come in are from 2^-480 to 2^480. The message out
 * of a slot is S(1) / S(0), where S(v) sums over the assignments that satisfy the factor and have v in that slot. Each
 * counts with e^-cost, times the odds that came in on the other slots that are 1. It may be 0 or INFINITY. */
typedef struct tw_odds_batch {
  size_t count;
  size_t arity;
  size_t stride;
  const double* in_rows;
  double* out_rows;        /* to be filled */
  const uint64_t* indices; /* each factor's index in its block */
} tw_odds_batch;

/* Values for the variables of one factor, at values[slot * dimension + axis]. */
typedef struct tw_assignment {
  uint64_t index;
  size_t arity;
  size_t dimension;
  const double* values;
  const double* radii;
} tw_assignment;

/* What a block of factors is applied to. */
typedef struct tw_shape {
  uint64_t count; /* 0 for near pairs */
  size_t least_arity;
  size_t greatest_arity;
  size_t dimension;

  /* Factor i's slots are numbers starts[i] to starts[i + 1] - 1 of the block. It is set if the arities differ and a
   * parameter has several numbers, and is otherwise null. It is valid while the factor is made. */
  const uint64_t* starts;
} tw_shape;

enum {
  TW_SOFT = 1,          /* has finite costs, and so is more than a constraint */
  TW_DEDUCES = 2,       /* may make variables certain; otherwise an infinite weight out counts as standard */
  TW_IGNORES_ZEROS = 4, /* means the same without a variable that is certainly zero */
  TW_CHOOSES = 8,       /* has `choose` */
  TW_HAS_REACH = 16,    /* has no opinion on a pair at least base + per_radius * (sum of their radii) apart */
  TW_SOFTENS = 32,      /* `choose` heeds the softening */

  /* The next three are for search. They say that the variables are 0 or 1, and must describe the whole constraint. */
  TW_AT_MOST_ONE = 64,
  TW_AT_LEAST_ONE = 128,   /* with TW_AT_MOST_ONE, exactly one */
  TW_STATES_CLAUSES = 256, /* has `state_clauses` */

  /* If the constraint holds with some radii enlarged by m, then it holds with the true radii after those points move
   * by up to m, and the factor has no opinion if they move by less. */
  TW_TIGHTENS = 512,

  TW_SYMMETRIC = 1024, /* still holds when two of its variables swap their values */

  TW_CONVEX = 2048,      /* its constraint and its cost are convex */
  TW_RELAXES = 4096,     /* heeds `relaxed`, and then uses a convex set that contains its constraint */
  TW_STATES_ROWS = 8192, /* has `state_rows` */
  TW_CONTIGUOUS = 16384, /* gets batches of one factor with a stride of 1, so that n and x are plain arrays */

  TW_SUMS_PRODUCTS = 32768, /* has `sum_product` */

  TW_IGNORES_WEIGHTS = 65536, /* minimises as if all weights were standard, so moving a certain value proves nothing */
  TW_WHOLE_BLOCKS = 131072,   /* gets batches as large as can be, for a factor whose every call is expensive */
  TW_THREAD_SAFE = 262144     /* may be called by several threads at once, each time for other factors of the block */
};

typedef struct tw_abilities {
  uint32_t flags;
  double reach_base;
  double reach_per_radius;
  size_t state_size; /* how many numbers each factor keeps between calls; checkpoints hold them */
} tw_abilities;

typedef struct tw_values {
  const double* data;
  size_t size;
} tw_values;

typedef struct tw_parameter {
  const char* name;
  const char* help;
  tw_values example; /* for `triweight factors --check` */
  int is_optional;   /* if so, the example is also the default */
  int may_be_infinite;
} tw_parameter;

/* Whom the numbers of a parameter belong to. Users may always give one set of numbers for all factors alike.
 *
 * A type with a parameter that is not TW_FOR_BLOCK lets each rank make its state from only the factors that it owns.
 * `create` then gets their count and their numbers, and they are numbered from 0. So such a type must use a factor's
 * index for nothing but finding its numbers. Of its abilities, only TW_CONVEX and TW_RELAXES may depend on them. */
enum tw_extent {
  TW_FOR_BLOCK = 0,
  TW_PER_FACTOR = 1,   /* equally many for each factor, and no more than greatest_arity * dimension */
  TW_PER_COMPONENT = 2 /* one for each component of each factor, with or without padding to the greatest arity */
};

typedef struct tw_error {
  char message[256];
} tw_error;

/* Takes one clause. The literal s + 1 says that slot s is 1, and -(s + 1) that it is 0. Numbers above the arity are
 * extra variables of this factor's own, whose values the slots must determine. */
typedef void (*tw_add_clause)(void* sink, const int* literals, size_t count);

/* One term of a row. A factor's components are numbered slot * dimension + axis. */
typedef struct tw_term {
  size_t component;
  double coefficient;
} tw_term;

/* A *row* is a function of one number t, the sum of its terms. It requires low <= t <= high, where either may be
 * infinite. If `spacing` is positive, it also requires that t - target be a whole multiple of that. Its cost is
 * slope * t + strength * |t - target| + stiffness / 2 * (t - target)^2, with neither strength nor stiffness negative.
 */
typedef struct tw_row {
  const tw_term* terms;
  size_t term_count;
  double low;
  double high;
  double slope;
  double strength;
  double stiffness;
  double spacing;
  double target;
} tw_row;

typedef void (*tw_add_row)(void* sink, const tw_row* row);

typedef struct tw_factor_type {
  const char* name;
  const char* summary;
  const tw_parameter* parameters;
  size_t parameter_count;
  const void* user_data;

  /* Makes the `state` for one block, and sets its abilities. `values` are in the order of `parameters`, and are valid
   * only during the call. */
  int (*create)(const struct tw_factor_type* type, const tw_values* values, const tw_shape* shape, void** state,
                tw_abilities* abilities, tw_error* error);
  void (*destroy)(void* state); /* may be null */
  int (*minimise)(const void* state, const tw_batch* batch, tw_error* error);

  /* How far the values are from satisfying the constraint, and their soft cost. Both begin at zero. */
  int (*evaluate)(const void* state, const tw_assignment* assignment, double* violation, double* cost, tw_error* error);

  /* With TW_CHOOSES: a sparse form of `minimise`, which lists only the edges whose x is not zero. */
  int (*choose)(const void* state, const tw_indicator_batch* batch, size_t* listed, tw_error* error);

  int (*state_clauses)(const void* state, uint64_t index, size_t arity, tw_add_clause add, void* sink, tw_error* error);

  /* With TW_STATES_ROWS: rows that together are exactly the factor's constraint and cost. */
  int (*state_rows)(const void* state, uint64_t index, size_t arity, const double* radii, tw_add_row add, void* sink,
                    tw_error* error);

  int (*sum_product)(const void* state, const tw_odds_batch* batch, tw_error* error);

  const int* extents; /* a tw_extent for each parameter; null if all are TW_FOR_BLOCK */
} tw_factor_type;

typedef struct tw_plugin {
  uint32_t version; /* TW_PLUGIN_VERSION */
  const tw_factor_type* types;
  size_t type_count;
} tw_plugin;

__attribute__((visibility("default"))) const tw_plugin* triweight_plugin(void);

/* Factor i's index in its block. For a near pair, its two variables' indices: the lower one in the upper 32 bits. */
static inline uint64_t tw_index(const tw_batch* batch, size_t i) {
  if (!batch->pairs) return batch->ids[i];
  return batch->ids[batch->pairs[i]] << 32 | batch->ids[batch->pairs[batch->stride + i]];
}

/* The SplitMix64 finaliser. */
static inline uint64_t tw_mix(uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
  value = (value ^ (value >> 27)) * 0x94d049bb133111ebU;
  return value ^ (value >> 31);
}

/* Ties are too frequent to spend a call to a generator on each. A factor instead hashes its own fixed salt, by the
 * MurmurHash3 finaliser, with a key that is drawn once an iteration. */
static inline uint32_t tw_salt(size_t block, uint64_t index) { return (uint32_t)tw_mix(tw_mix(block + 1) + index); }

static inline uint32_t tw_hash(uint32_t salt, uint32_t key) {
  uint32_t value = salt ^ key;
  value = (value ^ (value >> 16)) * 0x85ebca6bU;
  value = (value ^ (value >> 13)) * 0xc2b2ae35U;
  return value ^ (value >> 16);
}

/* Random bits for factor i, fixed by the seed, the iteration, the factor and `number`. */
static inline uint32_t tw_draw(const tw_batch* batch, size_t i, uint32_t number) {
  const uint64_t k = tw_index(batch, i);
  const uint64_t index = batch->true_indices ? batch->true_indices[k] : batch->first_true_index + k;
  return tw_hash(tw_salt(batch->block, index) + number * 0x9e3779b9U, batch->tie_key);
}

#ifdef __cplusplus
}
#endif

#endif
