// The built-in one-on as a plugin, to measure what the C interface costs.
#include <triweight/plugin.hpp>

#include "factors/built_in.hpp"

namespace {

triweight::FactorType renamed() {
  triweight::FactorType type = triweight::factors::one_on();
  type.name = "one_on_plugin";
  return type;
}

}  // namespace

TRIWEIGHT_PLUGIN(renamed())
